"""Run from sdk/python: python3 -m unittest discover -s tests"""
import csv
import math
import pathlib
import runpy
import unittest

import numpy as np

import sojourn
from sojourn import service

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


class Tables(unittest.TestCase):
    def test_they_survive_chunking(self):
        labels = [None if i % 7 == 0 else f"level{i // 1000}" for i in range(300_000)]
        chunks = list(service._chunks("t", {"x": np.arange(300_000), "label": labels}))
        table = service._tables(chunks)[""]
        self.assertGreater(len(chunks), 1)
        self.assertEqual(table["label"], labels)
        self.assertEqual(table["x"][-1], 299_999)


class Growth(unittest.TestCase):
    def test_size_at_symptoms_has_its_closed_form(self):
        """Given the rate r, P(volume > v) = exp(-k (v - v0) / r); over a gamma 1/r of shape 2 that is Lomax."""
        script = runpy.run_path(str(HERE / "../examples/growth/sojourn-growth"))
        courses = script["Growth"](sojourn.Lookup(1), 0.6, 0.8, 45, 0.15).courses(women(50_000))
        last = courses.state[np.cumsum(courses.steps) - 1]
        for rung in (25, 35, 45):
            growth = 0.8 * (script["DIAMETERS"][rung] ** 3 - 2 ** 3) / 20 ** 3
            self.assertAlmostEqual(np.mean(last >= rung), (1 + growth * 0.3 / math.log(2)) ** -2, delta=0.01)
