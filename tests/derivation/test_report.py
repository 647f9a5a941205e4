"""The report, and the command that writes it."""

import re
import shutil
import subprocess

import pytest
import sympy as sp
from support import cases, ordinary_models

import epimodels as em
from epimodels.cli import main

HOSTILE = r"<script>alert(1)</script> \input{x} $5 & 10% #1 é 中"


@pytest.fixture(scope="module")
def si():
    return em.report(em.example("si"), title=HOSTILE)


def test_every_part_is_there(si):
    assert list(si.sections) == [
        "Summary",
        "Model",
        "Notation",
        "Positivity and bounds",
        "Disease-free state",
        "Basic reproduction number",
        "Endemic states",
        "Stability",
        "Direction of the bifurcation",
        "Sensitivity",
        "A run",
        "References",
    ]
    assert si.sections["Equilibria"] and si.sections["Conserved totals"]
    for fact in (
        "beta*lambda/(mu*(alpha + mu))",
        "2.439024",
        "0.1439024",
        "is forward",
        "exactly one endemic state if R_0 > 1",
    ):
        assert fact in repr(si)


def test_the_page_needs_nothing_else_and_text_stays_text(si):
    page = si.to_html()
    assert "<math" in page and page.count('src="data:image/png') == 4
    assert not re.search(r"<script|<link|https?:|@import", page)
    assert "&lt;script&gt;" in page and "\\" not in re.sub(r"<title>.*|<h1>.*|<[^>]*>", "", page)


def test_latex_text_stays_text(si):
    tex = si.to_latex()
    assert tex.isascii() and r"\input" not in tex and r"\$5 \& 10\% \#1" in tex
    assert re.findall(r"\\begin\{(.*?)\}", tex).count("picture") == 4


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_latex_compiles(si, tmp_path):
    odd = em.report(em.Model("Ж' = a_b_c*Ж*(1 - Ж) - décès*Ж")).to_latex()
    text = (
        r"\documentclass{article}\usepackage{amsmath}\begin{document}"
        + si.to_latex()
        + odd
        + r"\end{document}"
    )
    (tmp_path / "report.tex").write_text(text)
    result = subprocess.run(
        ["pdflatex", "-interaction=nonstopmode", "report.tex"], cwd=tmp_path, capture_output=True
    )
    assert result.returncode == 0, result.stdout[-1500:]


def test_without_values_there_are_formulas_alone():
    result = em.report(em.Model("S' = m - b*S*I - m*S; I' = b*S*I - g*I"))
    assert "R_0 = b/g" in repr(result) and "A run" not in result.sections


def test_a_part_that_runs_out_of_time_says_so_and_numbers_follow():
    sp.core.cache.clear_cache()  # or the first parts may end in time
    text = repr(em.report(em.example("coinfection"), timeout=0.002))
    assert "took longer than" in text and "3.964558" in text


@pytest.mark.parametrize("name", ["sirs", "seir", "ross_macdonald"])
def test_textbook_endemic_states_are_proved_stable_without_the_zeros_of_totals(name):
    text = "\n".join(map(str, em.report(em.example(name)).sections["Stability"]))
    assert "the endemic state is locally stable whenever it exists" in text


def test_stability_is_not_claimed_where_there_is_a_hopf_point_or_a_centre():
    siqr = "S' = m - b*S*I/(S+I+R) - m*S; I' = b*S*I/(S+I+R) - (g+m)*I; Q' = g*I - (q+m)*Q; R' = q*Q - m*R"
    for text in (siqr, "S' = a*S - b*S*I; I' = b*S*I - g*I"):
        assert "whenever it exists" not in repr(em.report(em.Model(text)))


def test_equations_that_stay_unsolved_are_shown_with_numbers():
    case = next(case for case in cases("published") if case["name"].startswith("Chitnis"))
    model = em.Model(case["equations"], params=case["params"])
    (endemic,) = [e for e in em.equilibria_at(model) if e.present]
    force = em.evaluate(model["lam_h"], {**model.params, **endemic.state})
    text = repr(em.derive(model, timeout=None)["endemic states"])
    assert "must equal their definitions" in text and f"lam_h = {force:.7g}" in text


@pytest.mark.parametrize("name", ["worked", "hepatitis_c", "satq", "Liu", "Espinoza", "Zou"])
def test_a_report_is_whole_and_speaks_of_no_function(name):
    result = em.report(ordinary_models()[name], timeout=None)
    text = repr(result)
    assert not re.search(r"too long|too large|no short|took longer|\w_at\b|\(\)|subs\b", text)
    for kind in ("Figure", "Table"):
        numbers = re.findall(rf"{kind} (\d+)\. ", result.to_latex())
        assert numbers and numbers == [str(k + 1) for k in range(len(numbers))]
    cited = set(
        re.findall(r"(?:Watmough|Driessche|Song|al\.) \((\d{4})\)", text.split("== Ref")[0])
    )
    assert cited == set(re.findall(r"\((\d{4})\)", " ".join(result.sections["References"])))


def test_meanings_stay_text():
    model = em.Model(
        f"S -> I : b*S*I; I -> S : I; S(0) = 1 # {HOSTILE} {{}}\nb = 2 # {HOSTILE} [a|b]"
    )
    result = em.report(model)
    assert result.to_html().count("&lt;script&gt;") == 2 and "<script" not in result.to_html()
    assert r"\input" not in result.to_latex() and result.to_latex().count(r"\$5 \& 10\%") == 2
    assert "[a|b]" in repr(result)


def test_the_parameter_to_vary(tmp_path, capsys):
    text = "S -> I : b*S*I; I -> S : g*I; b = 3; g = 1; S(0) = 2"
    assert "threshold lies at g = 6," in repr(em.report(em.Model(text), parameter="g"))
    (tmp_path / "sis.txt").write_text(text)
    assert main(["report", str(tmp_path / "sis.txt"), "--parameter", "g"]) == 0
    assert "threshold lies at g = 6," in capsys.readouterr().out


def test_values_without_a_start_still_give_a_run():
    items = em.report(em.Model("S -> I : 3*S*I; I -> S : I")).sections["A run"]
    assert "trace of infection" in items[0] and "0.6" in str(items[-1])


def test_a_model_without_a_disease_still_gets_its_run():
    result = em.report(em.Model("x' = 1 - x + sin(t); x(0) = 2"))
    assert "depend on the time" in repr(result) and "largest" in repr(result)


def test_the_command(tmp_path, capsys):
    model, page = tmp_path / "sis.txt", tmp_path / "out.html"
    model.write_text("S -> I : b*S*I; I -> S : g*I")
    assert main(["report", str(model), "-o", str(page)]) == 0 and "<h1>sis</h1>" in page.read_text(
        encoding="utf-8"
    )
    assert main(["report", str(model), "-o", str(tmp_path / "out.tex")]) == 0
    model.write_text("S -> I : (b")
    for target, cause in (
        (page, "exists"),
        (tmp_path / "a.pdf", "format"),
        (tmp_path / "new.html", "line 1, column 10"),
    ):
        assert main(["report", str(model), "-o", str(target)]) == 1
        assert cause in capsys.readouterr().err
    assert (
        "<h1>sis</h1>" in page.read_text(encoding="utf-8") and not (tmp_path / "new.html").exists()
    )


@pytest.mark.parametrize(
    "infection",
    [
        "S -> I : (b*I + c*H)*S; V -> I : (1 - eps)*(b*I + c*H)*V",
        "V -> I : (1 - eps)*b*I*V + (1 - eps)*c*H*V; S -> I : (b*I + c*H)*S",
        "V -> I : eps*(b*I + c*H)*V; S -> I : (b*I + c*H)*S",
    ],
)
def test_the_report_varies_transmission_and_not_a_vaccine(infection):
    rest = "-> S : 1; S -> V : S; I -> H : I; S -> : S; V -> : V; I -> : I; H -> : 2*H"
    model = em.Model(f"eps = 0.8; {infection}; {rest}; b = 4; c = 4")
    section = em.report(model).sections["Direction of the bifurcation"]
    assert re.findall(r"(\w+)\^c = ", "\n".join(map(str, section))) == ["b"]


def section_on_r0(report):
    return "\n".join(map(str, report.sections["Basic reproduction number"]))


def test_the_number_at_the_start_is_given_if_it_is_far_from_r0():
    text = "-> S : .0002; S -> : .00005*S; S -> I : .01*S*I; I -> : .1*I; I(0) = 1"
    far = section_on_r0(em.report(em.Model(f"{text}; S(0) = 1000")))
    assert "R_0 = 0.4" in far and "number is 100" in far
    assert "The start" not in section_on_r0(em.report(em.Model(f"{text}; S(0) = 4")))


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("N = S + I; S' = 2*N - S*I/N - S; I' = S*I/N - 3*I; S(0) = 99", "has another threshold"),
        ("S -> I : b*S*I; I -> S : I; b = 2", "shares of a total of 1"),
        ("S' = -S*I; I' = S*I - I; C' = I; R' = I; S(0) = 2; R(0) = 3", "read in two ways"),
    ],
)
def test_each_doubt_on_r0_is_said_once_below_the_summary(text, doubt):
    assert repr(em.report(em.Model(text))).split("== Model ==")[1].count(doubt) == 1


def test_r0_and_its_matrices_are_not_named_as_parameters():
    report = em.report(em.Model("S -> I : R0*S*I/V; I -> S : I; R0 = 2; V = 4; S(0) = 1"))
    assert not re.search(r"^(R_0|V) =", section_on_r0(report), re.MULTILINE)
