"""Run from sdk/python: python3 -m unittest discover -s tests"""
import csv
import dataclasses
import itertools
import math
import pathlib
import runpy
import unittest

import numpy as np

import sojourn
from sojourn import nnls, params, tables

HERE = pathlib.Path(__file__).parent


def women(n):
    return sojourn.Women(1, np.arange(n, dtype=np.uint64), 100)


class Streams(unittest.TestCase):
    def test_they_equal_those_of_go(self):
        with open(HERE / "../../../core/model/testdata/streams.csv", encoding="utf-8") as file:
            rows = list(csv.DictReader(file))
        self.assertGreater(len(rows), 5)
        for row in rows:
            stream = sojourn.Stream(int(row["seed"]), row["purpose"], int(row["occasion"]) if row["occasion"] else None)
            woman = np.array([int(row["woman"])], dtype=np.uint64)
            self.assertEqual(int(stream.bits(woman)[0]), int(row["bits"]))
            self.assertEqual(float(stream.uniform(woman)[0]), float(row["uniform"]))

    def test_a_normal_draw_is_the_quantile_of_the_uniform_one(self):
        uniforms = women(50).uniform("size")
        for uniform, normal in zip(uniforms, women(50).normal("size", 3, 2)):
            self.assertAlmostEqual((1 + math.erf((normal - 3) / 2 / math.sqrt(2))) / 2, uniform, places=13)

    def test_a_default_serves_the_other_states(self):
        fatal = sojourn.Lookup({"by_state": {"early": 0, "default": 0.3}})
        self.assertEqual([fatal.at(state=state) for state in ("early", "late")], [0, 0.3])

    def test_ages_follow_a_stepped_rate(self):
        ages = women(200_000).age_at("onset", sojourn.Lookup({"by_age": {"0": 0, "40": 0.01, "60": 0.03, "70": 0}}))
        for age, cumulative in [(40, 0), (50, 0.1), (65, 0.35), (1000, 0.5)]:
            self.assertAlmostEqual(np.mean(ages > age), math.exp(-cumulative), delta=0.005)


class Weights(unittest.TestCase):
    def test_a_tally_is_counted_once_whether_or_not_its_price_varies(self):
        tallies = ("screens", "screens/test=mri", "screens/test=film", "invitations")
        keys = [sojourn.Key(tally, "", "") for tally in tallies]
        by_test = sojourn.Lookup({"by_test": {"mri": 5, "default": 2}})
        self.assertEqual([key.weight("screens", by_test, 50) for key in keys], [0, 5, 2, 0])
        self.assertEqual([key.weight("screens", sojourn.Lookup(3), 50) for key in keys], [3, 0, 0, 0])
        with self.assertRaisesRegex(ValueError, 'did you mean "screens"'):
            keys[0].weight("screen", by_test, 50)


class Tables(unittest.TestCase):
    def test_they_survive_chunking(self):
        labels = [None if i % 7 == 0 else f"level{i // 1000}" for i in range(300_000)]
        chunks = list(tables.split("t", {"x": np.arange(300_000), "label": labels}))
        table = tables.join(chunks)[""]
        self.assertGreater(len(chunks), 1)
        self.assertEqual(table["label"], labels)
        self.assertEqual(table["x"][-1], 299_999)


@dataclasses.dataclass
class Phase:
    ages: sojourn.Ages = sojourn.param("When.")
    dose: float | None = sojourn.param("How much.")


@dataclasses.dataclass
class Programme:
    phases: list[Phase] = sojourn.param("Its phases.")
    risks: dict[str, sojourn.Lookup] = sojourn.param("By name.", by=["age"], range="[0,1]", default={})


class Parameters(unittest.TestCase):
    def test_containers_pass_their_range_on_and_none_is_optional(self):
        phases, risks = params.describe(Programme)
        self.assertEqual([field.get("required") for field in phases["item"]["fields"]], [True, None])
        self.assertEqual(risks["item"], {"type": "lookup", "range": "[0,1]", "by": ["age"]})
        made = params.fill(Programme, {"phases": [{"ages": [50, 52]}], "risks": {"b": 0.2, "a": 0.1}})
        self.assertEqual(made.phases, [Phase([50, 52], None)])
        self.assertEqual([(name, risk.at()) for name, risk in made.risks.items()], [("b", 0.2), ("a", 0.1)])

    def test_a_slip_gets_the_nearest_choice(self):
        self.assertEqual(sojourn.choose("locl", ["local", "distant"]), 'did you mean "local"?')
        self.assertEqual(sojourn.choose("x", ["local", "distant"]), "choose from local, distant")

    def test_memory_reaches_the_last_break(self):
        recall = sojourn.Lookup({"by_round": {1: 0.1, 3: {"by_years_since_screen": {0: 0.05, 2.5: 0.07}}}})
        self.assertEqual(sojourn.memory_of(recall), (3, 2.5))
        self.assertEqual(sojourn.memory_of(sojourn.Lookup(0.1)), (1, 0))


class ClosedForms(unittest.TestCase):
    def test_a_life_table_of_two_hazards(self):
        table = sojourn.LifeTable(first_age=40, hazard=[0.1] * 10 + [0.5])
        self.assertAlmostEqual(table.surviving(38.5, 52), math.exp(-1.15 - 1))
        self.assertAlmostEqual(table.expectancy(45.5), (1 - math.exp(-0.45)) / 0.1 + math.exp(-0.45) / 0.5)

    def test_survival_with_a_cure(self):
        survival = sojourn.Survival(sojourn.Lookup({"by_years_since_diagnosis": {0: 0.2, 5: 0.1}}), fatal=0.3)
        self.assertAlmostEqual(survival.surviving(8), 0.7 + 0.3 * math.exp(-1.3))

    def test_an_age_is_drawn_from_a_start(self):
        rate = sojourn.Lookup({"by_age": {0: 1, 50: 0.25}})
        np.testing.assert_allclose(women(9).age_at("a", rate, 60), 60 + women(9).exponential("a", 4))
        self.assertEqual(list(women(1).age_at("a", rate, np.array([np.inf]))), [np.inf])

    def test_nnls_equals_the_best_of_all_subsets(self):
        random = np.random.default_rng(1)
        for _ in range(20):
            a = random.normal(size=(8, 4))
            b = random.normal(size=8)
            best = np.linalg.norm(b)
            for free in list(itertools.product([False, True], repeat=4))[1:]:
                x = np.linalg.lstsq(a[:, free], b, rcond=None)[0]
                if (x >= 0).all():
                    best = min(best, np.linalg.norm(a[:, free] @ x - b))
            x = nnls.solve(a, b)
            self.assertGreaterEqual(x.min(), 0)
            self.assertAlmostEqual(np.linalg.norm(a @ x - b), best)

    def test_an_incidence_that_falls_faster_than_cancers_surface_is_warned_of(self):
        slow = sojourn.Disease(["pre"], [sojourn.Transition("healthy", "pre", 1),
                                         sojourn.Transition("pre", "clinical", 0.1)])
        _, warnings = sojourn.onset_for(sojourn.Lookup({"by_age": {40: 0.004, 45: 0.0001}}), slow)
        self.assertIn("no smooth onset meets the incidence", warnings[0])


class Growth(unittest.TestCase):
    def test_size_at_symptoms_has_its_closed_form(self):
        """Given the rate r, P(volume > v) = exp(-k (v - v0) / r); over a gamma 1/r of shape 2 that is Lomax."""
        script = runpy.run_path(str(HERE / "../examples/growth/sojourn-growth"))
        courses = script["Growth"](sojourn.Lookup(1), 0.6, 0.8, 45, 0.15).courses(women(50_000))
        last = courses.state[np.cumsum(courses.steps) - 1]
        for rung in (25, 35, 45):
            growth = 0.8 * (script["DIAMETERS"][rung] ** 3 - 2 ** 3) / 20 ** 3
            self.assertAlmostEqual(np.mean(last >= rung), (1 + growth * 0.3 / math.log(2)) ** -2, delta=0.01)
