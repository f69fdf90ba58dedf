"""Whether elementary.py and bulk_draws.py earn their place: yield runs with libraries in theirs.

Each variant runs in a process of its own, since it must be patched in before the kernels load.
"""

import math
import os
import subprocess
import sys
import tempfile

import numpy as np

from tests.benchmarks.harness import ROOT, Row

LEVELS = {"krill": 0.11, "toothfish": 3000, "two-fleets": 4000}


def use_the_c_library():
    from forecaster import elementary
    from forecaster.jit import inline

    elementary.exp = elementary.exp_near_zero = inline(lambda x: math.exp(x))
    elementary.log = inline(lambda x: math.log(x))
    elementary.sine_cosine = inline(lambda angle: (math.sin(angle), math.cos(angle)))


def use_numpys_samplers():
    from forecaster.recruitment import bulk_draws

    def by_set(shape, *parameters):
        axes = np.atleast_1d(shape).tolist()
        columns = (np.expand_dims(each, tuple(range(-len(axes), 0))) for each in parameters)
        return (*np.shape(parameters[0]), *axes), *columns

    def draw_lognormal(generator, log_mean, log_sd, shape):
        size, log_mean, log_sd = by_set(shape, log_mean, log_sd)
        return generator.lognormal(log_mean, log_sd, size)

    def draw_odds(generator, first, second, shape, scale=1.0):
        size, first, second, scale = by_set(shape, first, second, scale)
        return (
            scale * generator.standard_gamma(first, size) / generator.standard_gamma(second, size)
        )

    bulk_draws.draw_lognormal, bulk_draws.draw_odds = draw_lognormal, draw_odds


def print_times(runs):
    from tests.benchmarks.yields import time_a_run, with_fitted_sets

    print(*(time_a_run(with_fitted_sets(name, runs), runs, [x])[0] for name, x in LEVELS.items()))


def times(runs, patch="", **environment):
    script = f"from tests.benchmarks.elementary import *\n{patch}\nprint_times({runs})"
    printed = subprocess.check_output(
        [sys.executable, "-c", script], cwd=ROOT, env=os.environ | environment
    )
    return [float(value) for value in printed.split()]


def measure(options):
    runs = 500 if options.quick else 2000
    with tempfile.TemporaryDirectory() as cache:
        # The cache goes by the source, so patched kernels must not be saved in the usual one.
        library = times(runs, "use_the_c_library()", NUMBA_CACHE_DIR=cache)
    others = {"the C library": library, "NumPy's samplers": times(runs, "use_numpys_samplers()")}
    return [
        Row(f"{name}: CPU a run", ours, "s", against, theirs[index], "above 1.2")
        for index, (name, ours) in enumerate(zip(LEVELS, times(runs), strict=True))
        for against, theirs in others.items()
    ]
