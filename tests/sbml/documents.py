"""Small SBML documents for the tests, with their formulas in libSBML's own infix notation."""

import libsbml


def math(formula):
    text = libsbml.writeMathMLToString(libsbml.parseL3Formula(formula))
    return text.partition("?>")[2]


def species(name, start=0, place="town", amount="initialConcentration", **attributes):
    flags = {"hasOnlySubstanceUnits": "false", "boundaryCondition": "false", "constant": "false"}
    listed = " ".join(f'{key}="{value}"' for key, value in (flags | attributes).items())
    return "Species", f'<species id="{name}" compartment="{place}" {amount}="{start}" {listed}/>'


def compartment(name, size):
    return (
        "Compartments",
        f'<compartment id="{name}" size="{size}" spatialDimensions="3" constant="true"/>',
    )


def parameter(name, value=None, label=""):
    value = "" if value is None else f'value="{value}"'
    return "Parameters", f'<parameter id="{name}" name="{label}" {value} constant="false"/>'


def function(name, formula):
    return (
        "FunctionDefinitions",
        f'<functionDefinition id="{name}">{math(formula)}</functionDefinition>',
    )


def rule(name, formula, kind="assignmentRule"):
    variable = f'variable="{name}"' if name else ""
    return "Rules", f"<{kind} {variable}>{math(formula)}</{kind}>"


def first(name, formula):
    return (
        "InitialAssignments",
        f'<initialAssignment symbol="{name}">{math(formula)}</initialAssignment>',
    )


def reaction(name, reactants, products, rate, local=None, reversible="false", fast="false"):
    def listed(kind, counts):
        references = "".join(
            f'<speciesReference species="{key}" stoichiometry="{count}" constant="true"/>'
            for key, count in counts.items()
        )
        return f"<listOf{kind}>{references}</listOf{kind}>" if counts else ""

    own = "".join(f'<localParameter id="{key}" value="{x}"/>' for key, x in (local or {}).items())
    own = own and f"<listOfLocalParameters>{own}</listOfLocalParameters>"
    return "Reactions", (
        f'<reaction id="{name}" reversible="{reversible}" fast="{fast}">'
        f"{listed('Reactants', reactants)}{listed('Products', products)}"
        f"<kineticLaw>{math(rate)}{own}</kineticLaw></reaction>"
    )


def event(name, trigger, changes, delay=None, before="true"):
    assignments = "".join(
        f'<eventAssignment variable="{key}">{math(value)}</eventAssignment>'
        for key, value in changes.items()
    )
    return "Events", (
        f'<event id="{name}" useValuesFromTriggerTime="true">'
        f'<trigger initialValue="{before}" persistent="true">{math(trigger)}</trigger>'
        f"{f'<delay>{math(delay)}</delay>' if delay else ''}"
        f"<listOfEventAssignments>{assignments}</listOfEventAssignments></event>"
    )


def document(*elements):
    kinds = "FunctionDefinitions Compartments Species Parameters InitialAssignments Rules Reactions Events"
    lists = ""
    for kind in kinds.split():
        own = [text for of, text in (compartment("town", 1), *elements) if of == kind]
        lists += f"<listOf{kind}>{''.join(own)}</listOf{kind}>\n" if own else ""
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<sbml xmlns="http://www.sbml.org/sbml/level3/version1/core" level="3" version="1">\n'
        f'<model id="test">\n{lists}</model></sbml>'
    )
