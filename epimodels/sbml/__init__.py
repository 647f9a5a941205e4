"""How does a model come from SBML, and go back?

A file is translated into the notation, and that text is then read as any other. So nothing in a file
reaches a model without the checks of the notation. To follow a file in:

- `document.py`: the XML is checked, and only then given to libSBML.
- `parts.py`: what the file says of each symbol.
- `mathematics.py`: its MathML as SymPy formulas, and `conditions.py`: the conditions among them.
- `quantities.py`: each symbol as a state, a parameter or a definition.
- `events.py`: events as switches.
- `translation.py`: reactions as flows, and the whole as a text, after `signs.py` and `finishing.py`.

`export.py` writes a model as SBML, and needs no library for it.
"""
