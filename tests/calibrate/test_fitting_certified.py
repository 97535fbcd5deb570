"""Hard problems of NIST's Statistical Reference Datasets for nonlinear regression.

The data, the starts and the certified values are from https://itl.nist.gov/div898/strd/nls/, and are in the
public domain. Each constant has its far start, its estimate and its standard error.
"""

import numpy as np
import pytest
from helpers import model

PROBLEMS = {
    "BoxBOD": (
        "B1*(1-EXP(-B2*X.K))",
        "1 2 3 5 7 10",
        "109 149 149 191 213 224",
        [
            (1, 213.80940889, 12.354515176),
            (1, 0.54723748542, 0.10455993237),
        ],
        1168.0088766,
    ),
    "Eckerle4": (
        "(B1/B2)*EXP(-.5*((X.K-B3)/B2)**2)",
        """
            400 405 410 415 420 425 430 435 436.5 438 439.5 441 442.5 444 445.5 447 448.5 450 451.5 453
            454.5 456 457.5 459 460.5 462 463.5 465 470 475 480 485 490 495 500""",
        """
            0.0001575 0.0001699 0.000235 0.0003102 0.0004917 0.000871 0.0017418 0.00464 0.0065895 0.0097302
            0.0149002 0.023731 0.0401683 0.0712559 0.1264458 0.2073413 0.2902366 0.3445623 0.3698049
            0.3668534 0.3106727 0.2078154 0.1164354 0.0616764 0.03372 0.0194023 0.0117831 0.0074357
            0.0022732 0.00088 0.0004579 0.0002345 0.0001586 0.0001143 7.1e-05""",
        [
            (1, 1.5543827178, 0.015408051163),
            (10, 4.0888321754, 0.046803020753),
            (500, 451.54121844, 0.046800518816),
        ],
        0.0014635887487,
    ),
    "MGH09": (
        "B1*(X.K**2+X.K*B2)/(X.K**2+X.K*B3+B4)",
        "4 2 1 0.5 0.25 0.167 0.125 0.1 0.0833 0.0714 0.0625",
        "0.1957 0.1947 0.1735 0.16 0.0844 0.0627 0.0456 0.0342 0.0323 0.0235 0.0246",
        [
            (25, 0.19280693458, 0.011435312227),
            (39, 0.19128232873, 0.19633220911),
            (41.5, 0.12305650693, 0.080842031232),
            (39, 0.13606233068, 0.090025542308),
        ],
        0.00030750560385,
    ),
    "MGH10": (
        "B1*EXP(B2/(X.K+B3))",
        """
            50 55 60 65 70 75 80 85 90 95 100 105 110 115 120 125""",
        """
            34780 28610 23650 19630 16370 13720 11540 9744 8261 7030 6005 5147 4427 3820 3307 2872""",
        [
            (2, 0.005609636471, 0.00015687892471),
            (400000, 6181.3463463, 23.309021107),
            (25000, 345.22363462, 0.78486103508),
        ],
        87.945855171,
    ),
    "Rat43": (
        "B1/((1+EXP(B2-B3*X.K))**(1/B4))",
        """
            1 2 3 4 5 6 7 8 9 10 11 12 13 14 15""",
        """
            16.08 33.83 65.8 97.2 191.55 326.2 386.87 520.53 590.03 651.92 724.93 699.56 689.96 637.56
            717.41""",
        [
            (100, 699.6415127, 16.302297817),
            (10, 5.2771253025, 2.0828735829),
            (1, 0.75962938329, 0.19566123451),
            (1, 1.2792483859, 0.68761936385),
        ],
        8786.404908,
    ),
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_certified_values_are_reached_from_the_far_start(name):
    formula, x, y, constants, sum_of_squares = PROBLEMS[name]
    x, y = np.array(x.split(), float), np.array(y.split(), float)
    starts, estimates, errors = zip(*constants)
    names, time = [f"B{i + 1}" for i in range(len(starts))], np.arange(len(x))
    cards = "/".join(f"{name}={start}" for name, start in zip(names, starts))
    deck = model(f"A Y.K={formula}; A X.K=1; C {cards}; SPEC DT=1/LENGTH={time[-1]}")
    fit = deck.fit({"TIME": time, "Y": y}, names, data={"TIME": time, "X": x})
    # A sum of squares that is right to rounding fixes half as many digits of the constants.
    assert [row.estimate for row in fit] == pytest.approx(estimates, rel=1e-6)
    assert [row.std_error for row in fit] == pytest.approx(errors, rel=1e-5)
    assert fit.sum_of_squares == pytest.approx(sum_of_squares, rel=1e-9)
