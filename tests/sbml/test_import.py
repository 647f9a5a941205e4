"""SBML files run as the standard says, or are refused by name."""

import json
import os
import sys
import warnings
from pathlib import Path

import libsbml
import numpy as np
import pytest
from documents import (
    compartment,
    document,
    event,
    first,
    function,
    parameter,
    reaction,
    rule,
    species,
)

import epimodels as em
from epimodels.cli import main

SIR = [
    function("contact", "lambda(b, x, y, b*x*y)"),
    species("S"),
    species("I", 10),
    species("R"),
    species("N", boundaryCondition="true"),
    parameter("beta", 0.3, "contacts a day, à peu près"),
    parameter("ModelValue_0"),
    first("S", "1000 - I"),
    first("ModelValue_0", "beta"),
    rule("N", "S + I + R"),
    reaction("infection", {"S": 1, "I": 1}, {"I": 2}, "town*contact(ModelValue_0, S, I)/N"),
    reaction("recovery", {"I": 1}, {"R": 1}, "town*k*I", local={"k": 0.1}),
]
# x' = k, so that x is the integral of k.
GROWS = [species("x"), parameter("k", 1), reaction("r", {}, {"x": 1}, "k")]


@pytest.fixture
def load(tmp_path):
    def load(*elements, text=None, **keywords):
        text = document(*elements) if text is None else text
        (tmp_path / "model.xml").write_bytes(text.encode() if isinstance(text, str) else text)
        return em.load(tmp_path / "model.xml", **keywords)

    return load


def test_the_text_is_one_that_a_person_would_write(load):
    assert str(load(*SIR)).splitlines() == [
        "N = I + R + S",
        "S -> I : beta*S*I/N",
        "I -> R : k_recovery*I",
        "beta = 0.3  # contacts a day, à peu près",
        "k_recovery = 0.1",
        "S(0) = 990",
        "I(0) = 10",
        "R(0) = 0",
    ]


@pytest.mark.parametrize("level", [(2, 4), (2, 1), (3, 2)])
def test_other_levels(load, level):
    converted = libsbml.readSBMLFromString(document(*GROWS, event("e", "time > 2", {"k": "3"})))
    assert converted.setLevelAndVersion(*level, False)
    assert em.simulate(load(text=libsbml.writeSBMLToString(converted)), 5).final[
        "x"
    ] == pytest.approx(11)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "iso-8859-1", "windows-1252"])
def test_encodings(load, encoding):
    text = document(*SIR).replace("UTF-8", encoding.removesuffix("-sig")).replace("\n", "\r\n")
    assert "à peu près" in load(text=text.encode(encoding)).meanings["beta"]


AT_FIVE = {
    "a compartment's size": (
        [compartment("c", 4), species("y", 0, "c"), reaction("s", {}, {"y": 1}, "6")],
        {"y": 7.5},
    ),
    "amounts": (
        [
            compartment("c", 4),
            species("y", 8, "c", "initialAmount"),
            species("z", 2, "c", hasOnlySubstanceUnits="true"),
            reaction("s", {}, {"y": 1, "z": 1}, "4"),
        ],
        {"y": 7, "z": 28},
    ),
    "two compartments": (
        [
            compartment("c", 2),
            species("y", 9),
            species("z", 0, "c"),
            reaction("s", {"y": 1}, {"z": 3}, "1"),
        ],
        {"y": 4, "z": 7.5},
    ),
    "a boundary species": (
        [
            species("b", 2, boundaryCondition="true"),
            species("y"),
            reaction("s", {"b": 1}, {"y": 0.5}, "b"),
        ],
        {"b": 2, "y": 5},
    ),
    "a conversion factor": (
        [parameter("f", 3), species("y", conversionFactor="f"), reaction("s", {}, {"y": 1}, "2")],
        {"y": 30},
    ),
    "a local parameter hides a global one": (
        [reaction("s", {}, {"x": 1}, "k", {"k": 2})],
        {"x": 15},
    ),
    "a reaction's id": ([species("y"), rule("y", "2*r", "rateRule")], {"y": 10}),
    "a parameter with a rate": ([rule("k", "2", "rateRule")], {"x": 30, "k": 11}),
    "the first value of a rule": (
        [
            parameter("a"),
            parameter("b"),
            rule("a", "x + 2 + time"),
            first("b", "a"),
            rule("k", "b"),
        ],
        {"x": 10},
    ),
    "a negative value": ([parameter("a", -2), rule("k", "5 + a")], {"x": 15}),
    "names that mean something else": (
        [parameter("t", 2), parameter("min", 3), parameter("_a", 4), rule("k", "t*min*_a*time")],
        {"x": 300},
    ),
    "functions": (
        [rule("k", "log(2, 8)*root(3, 8)*log10(100)*pi*exponentiale*sech(0)*1e-1")],
        {"x": 6 * np.pi * np.e},
    ),
    "an event": ([event("e", "time >= 2", {"k": "3"})], {"x": 11}),
    "an event at one instant": ([event("e", "time == 2", {"k": "3"})], {"x": 11}),
    "events in turn": (
        [event("b", "3 < time", {"k": "k + 1"}), event("a", "2*time > 2", {"k": "4*k"})],
        {"x": 19},
    ),
    "a delay": ([event("e", "time > 1", {"k": "time + 2"}, delay="1")], {"x": 11}),
    "a window": ([event("e", "(time > 1 && time < 2) || time > 3", {"k": "2*k"})], {"x": 13}),
    "true from the start": (
        [event("e", "time >= 0", {"k": "2"}), event("f", "time < 3", {"k": "7"})],
        {"x": 5},
    ),
    "fired at the start": ([event("e", "time >= 0", {"k": "2*k"}, before="false")], {"x": 10}),
    "just after the start": ([event("e", "time > 0", {"k": "2"})], {"x": 10}),
    "a first value outlives a switch": (
        [
            parameter("k0"),
            first("k0", "k"),
            event("e", "time > 1", {"k": "0"}),
            event("f", "time > 3", {"k": "k0"}),
        ],
        {"x": 3},
    ),
    "pieces in time": ([rule("k", "piecewise(1, time < 1, 2, time <= 3, 5)")], {"x": 15}),
    "pieces of pieces": (
        [
            parameter("a"),
            rule("a", "piecewise(1, time < 2, 2)"),
            rule("k", "piecewise(a, time < 2, 3*a)"),
        ],
        {"x": 20},
    ),
    "set at the start from what switches later": (
        [parameter("a", 2), event("e", "time > 0", {"k": "a"}), event("f", "time > 1", {"a": "9"})],
        {"x": 10},
    ),
    "pieces that vary": ([rule("k", "piecewise(time, time > 1 && time < 3, 1)")], {"x": 7}),
    "pieces as a limit": (
        [rule("k", "piecewise(1, x + 1 > 1, x + 1) + piecewise(x - 9, x > 9, 0)")],
        {"x": 5},
    ),
}


@pytest.mark.filterwarnings("ignore:States are taken not to be negative")
@pytest.mark.parametrize("name", AT_FIVE)
def test_values_at_t_5(load, name):
    elements, expected = AT_FIVE[name]
    model = load(*GROWS, *elements)
    for version in (model, em.Model(str(model)), load(text=model.to_sbml())):
        run = em.simulate(version, 5)
        assert {key: run[key][-1] for key in expected} == pytest.approx(expected, rel=1e-6)


def test_the_time_of_an_event_stays_a_parameter(load):
    model = load(*GROWS, parameter("day", 2), event("e", "time >= day", {"k": "3"}))
    assert "at t = day: k = 3" in str(model)


@pytest.mark.parametrize(
    ("formula", "days", "expected"),
    [
        ("piecewise(1, time < A, 3)", {"A": 2}, 11),
        ("piecewise(3, time > A && time < B, 1)", {"A": 1, "B": 4}, 11),
        ("piecewise(3, time > A && time < B, 1)", {"A": 4, "B": 1}, 5),
        ("piecewise(1, time < A, A/time)", {"A": 1}, 1 + np.log(5)),
        ("piecewise(sqrt(time - A), time > A, 0)", {"A": 1}, 16 / 3),
    ],
)
def test_a_time_may_move_past_zero_and_past_another(load, formula, days, expected):
    model = load(*GROWS, parameter("A", 0), parameter("B", 0), rule("k", formula))
    assert em.simulate(model, 5, days).final["x"] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("trigger", ["time >= day", "time > day && time < 3"])
def test_a_time_that_decides_whether_an_event_comes_is_no_parameter(load, trigger):
    with pytest.warns(em.ModelWarning, match="decided by day = 0"):
        assert "day" not in load(*GROWS, parameter("day", 0), event("e", trigger, {"k": "3"}))


@pytest.mark.parametrize("formula", ["abs(x)", "piecewise(x, x > 0, 0)"])
def test_a_function_that_only_a_negative_state_needs_is_named(load, formula):
    with pytest.warns(em.ModelWarning, match=r"simplifies (abs\(x\)|max\(0, x\))"):
        load(*GROWS, rule("k", f"1 + {formula}"))


def test_a_reversible_reaction_is_two_flows(load):
    back = reaction("s", {"x": 1}, {"y": 1}, "2*x - 3*y", reversible="true")
    assert "x -> y : 2*x\ny -> x : 3*y" in str(load(*GROWS, species("y"), back))


def test_a_choice_by_a_constant_is_made_once_and_said(load):
    elements = [*GROWS, parameter("case", 0), rule("k", "piecewise(2, case == 0, 4)")]
    for params, expected in ((None, 10), ({"case": 1}, 20)):
        with pytest.warns(em.ModelWarning, match="decided by case"):
            model = load(*elements, params=params)
        assert "case" not in model and em.simulate(model, 5).final["x"] == pytest.approx(expected)


def test_what_no_state_depends_on_is_named_if_it_is_left_out(load):
    with pytest.warns(em.ModelWarning, match="'when' is left out.*the event 'record'"):
        model = load(*GROWS, parameter("when", 0), event("record", "x > 2", {"when": "time"}))
    assert model == load(*GROWS)


@pytest.mark.parametrize(
    ("elements", "message"),
    [
        ([event("dose", "time > 1", {"x": "0"})], "event 'dose', the species 'x' is set"),
        ([event("alarm", "x > 1", {"k": "0"})], "event 'alarm', a condition depends on x"),
        ([event("e", "time > 1", {"k": "x"})], "depends on the state x"),
        ([event("e", "sin(time) > 0", {"k": "0"})], "no fixed time"),
        (
            [event("e", "time > 1", {"k": "0"}), event("f", "time > 1", {"k": "2"})],
            "'e' and the event 'f'",
        ),
        ([rule("k", "piecewise(1, x < 2, 0)")], "parameter 'k', a condition depends on x"),
        ([rule("k", "piecewise(1, time < 2)")], "no value at some times"),
        ([rule("k", "delay(x, 1)")], "is a delay"),
        ([rule("k", "floor(time)")], "function floor"),
        ([rule("k", "ghost")], "'ghost' is used, but defined nowhere"),
        ([rule("k", "k + 1")], "depends on itself"),
        ([rule("k", "9^(9^9)")], "exponent"),
        ([rule("", "k - x", "algebraicRule")], "algebraic rule"),
        ([rule("town", "1", "rateRule")], "size of its compartment changes"),
        ([reaction("quick", {"x": 1}, {}, "x", fast="true")], "reaction 'quick'.*'fast'"),
        ([function("f", "lambda(a, f(a))"), rule("k", "f(1)")], "too deeply"),
        ([species("y", -1), rule("y", "1", "rateRule")], "'y' must be finite and not negative"),
        ([parameter("x", 1)], "one id"),
        ([event("e", "time > 1", {"k": "-1"})], "k switches, and is negative"),
        ([first("k", "-1"), event("e", "time > 1", {"k": "1"})], "k switches, and is negative"),
    ],
)
def test_what_cannot_be_expressed_is_refused_by_name(load, elements, message):
    with pytest.raises(em.ModelError, match=f"model.xml: .*{message}"):
        load(*GROWS, *elements)


def test_files_that_are_no_plain_sbml(load, tmp_path):
    (tmp_path / "secret.txt").write_text("hidden")
    entity = f'<!DOCTYPE sbml [<!ENTITY e SYSTEM "{(tmp_path / "secret.txt").as_uri()}">]><sbml'
    text = document(*SIR)
    comp = '<c:listOfSubmodels xmlns:c="http://www.sbml.org/sbml/level3/version1/comp/version1"/></model>'
    faulty = {
        "DOCTYPE": text.replace("<sbml", entity).replace("contacts", "&e;"),
        "package 'comp'": text.replace("</model>", comp),
        "not well-formed": text[:900],
        "opens with <html>": "<html></html>",
        "not valid SBML, at line": text.replace("<times/>", "<tims/>"),
        "limit of 1 MB": text + " " * 10**6,
        "nested over": text.replace("</model>", "<a>" * 9999 + "</a>" * 9999 + "</model>"),
        "Nothing in it changes": document(species("x")),
    }
    for message, content in faulty.items():
        with pytest.raises(em.ModelError, match=message):
            load(text=content)
    with pytest.raises(em.ModelError, match="give load its path"):
        em.Model(text)


def test_a_name_in_a_file_stays_a_meaning(load):
    model = load(*GROWS, parameter("a", 1, "rate&#10;y' = 1; k = 5 &lt;b&gt;"))
    assert len(model.states) == 1 and model.meanings["a"] == "rate y' = 1; k = 5 <b>"


def test_without_the_library_the_message_has_the_command(load, monkeypatch):
    text = document(*SIR)
    monkeypatch.setitem(sys.modules, "libsbml", None)
    with pytest.raises(em.ModelError, match="pip install python-libsbml"):
        load(text=text)
    assert "<sbml" in em.example("sir").to_sbml()


def test_the_command_reports_on_a_file(load, tmp_path, capsys):
    load(*SIR)
    assert main(["report", str(tmp_path / "model.xml")]) == 0
    assert "beta/k_recovery" in capsys.readouterr().out


FOLDER = os.environ.get("EPIMODELS_BIOMODELS")
RUNS = json.loads(Path(FOLDER, "runs.json").read_text(encoding="utf-8")) if FOLDER else {}


@pytest.mark.skipif(
    not FOLDER, reason="EPIMODELS_BIOMODELS names no folder of files and their runs"
)
@pytest.mark.parametrize("name", RUNS or ["none"])
def test_a_file_of_biomodels_agrees_with_its_reference_run(load, name):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", em.ModelWarning)
        model = em.load(Path(FOLDER, f"{name}.xml"))
    for version in (model, em.Model(str(model)), load(text=model.to_sbml())):
        run = em.simulate(version, RUNS[name]["t"])
        for key, values in RUNS[name]["species"].items():
            assert run[key] == pytest.approx(values, abs=1e-5 * np.abs(values).max())
    assert "A run" in em.report(model).sections
