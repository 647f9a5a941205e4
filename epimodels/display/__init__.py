"""How is a result shown?

A result describes itself as blocks (sentences, formulas and tables) and as charts. This folder turns
those into text, LaTeX, Markdown, HTML and pictures. It loads Matplotlib only when something is drawn.
Each group below can be read on its own, in the order given.

Formulas and tables:
    blocks.py           the three kinds of block, and `Shown`, the base of a result that has them
    sentences.py        text with mathematics in it
    numbered.py         numbered equations, and figures with captions
    working.py          equations with notes in the margin
    show.py             `show` and `table`, and a model's own equations
    labels.py           names and numbers, as LaTeX, HTML or text
    meanings.py         the user's words for a name, in a table or a legend
    markup.py           text and formulas, made safe for Markdown and HTML
    latex.py            a formula in a textbook's order
    widths.py           how wide that formula will be
    line_breaks.py      broken lines and named parts, for one that is too wide

Charts:
    curves.py           what a chart shows, as plain data
    charts.py           `Chart`, which adds the methods that a user calls
    drawing.py          figures and curves, drawn from the plain data
    lines.py            lines with arrowheads, and points with a text beside them
    placement.py        where those arrowheads and texts go
    chart_axes.py       the labels and title around the curves
    ticks.py            where the ticks go, and how they are written
    legend.py           the legend, with the curves' meanings where there is room
    style.py            the lock for all drawing, and whose settings apply

Maps:
    borders.py          which points of a grid a border passes between
    smoothing.py        the smooth outlines that do so
    maps.py             their colours, patterns and names

The flow diagram:
    diagram.py          `Diagram`, which draws a finished sheet
    diagram_layout.py   the steps from states and flows to that sheet
    diagram_grid.py     where the boxes go
    diagram_sheet.py    where the arrows and labels go

Documents:
    webpage.py          blocks and pictures as a page that reads offline
    latex_document.py   the same as LaTeX, by way of the next three
    latex_text.py       sentences, escaped
    latex_tables.py     tables, cut to fit a page
    latex_pictures.py   diagrams and charts, without image files
"""
