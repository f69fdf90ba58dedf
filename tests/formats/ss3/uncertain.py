"""The illustrative SS3 folder, with made-up standard deviations, covariances and MCMC draws."""

import numpy as np

from forecaster import load
from tests.formats.ss3.illustrative import END, R0, STEEPNESS, edit, write_assessment

FIRST = END + 1
CVS = {"SR_BH_steep": 0.08, "SSB_Virgin": 0.1, f"SSB_{FIRST}": 0.25, "Recr_Virgin": 0.1}
CVS |= {f"Recr_{year}": 0.2 + 0.05 * (year - END + 6) for year in range(END - 6, FIRST)}
CVS[f"OFLCatch_{FIRST}"] = 0.3
# Each estimate's correlation with one common error. Two estimates' correlation is the product.
COMMON = np.array([-0.3, 0.8, 0.95, 0.8, *[0.5] * 7, 0.95])
CORRELATION = np.outer(COMMON, COMMON) + np.diag(1 - COMMON**2)
DEPLETION_CV = (0.25**2 + 0.1**2 - 2 * 0.8 * 0.95 * 0.25 * 0.1) ** 0.5


def write_uncertain(folder, *, covariance=False, draws=0, **features):
    """Write the folder. Return it, and the MCMC draws by label."""
    write_assessment(folder, **features)
    case = load(folder)
    ssb = case.reference.ssb[0]
    recruits = case.history.recruits[-7:]
    values = np.array([STEEPNESS, case.stock.unfished_ssb, ssb, R0, *recruits, 200.0])
    labels, sds = list(CVS), values * list(CVS.values())
    rows = [f"{label} {v:.9g} {sd:.9g}" for label, v, sd in zip(labels, values, sds, strict=True)]
    ratio = f"Bratio_{FIRST} {ssb / values[1]} {ssb / values[1] * DEPLETION_CV}"
    edit(
        folder / "Report.sso",
        "Label Value StdDev",
        "\n".join(
            ["B_ratio_denominator: 100%*Virgin_Biomass\nLabel Value StdDev", *rows[1:], ratio]
        ),
        "Num Label Value Phase",
        "Num Label Value Phase Min Max Parm_StDev",
        f"SR_BH_steep {STEEPNESS} 1",
        f"SR_BH_steep {STEEPNESS} 1 0.2 1 {sds[0]}",
    )
    text = (folder / "Report.sso").read_text()
    start = text.index("Num Label Value Phase")
    block = text[start : text.index("\n\n", start)]
    padded = (line + " _ _ _" * (len(line.split()) == 4) for line in block.split("\n"))
    edit(folder / "Report.sso", block, "\n".join(padded))
    if covariance:
        lines = ["active-i active-j all-i all-j Par?-i Par?-j label-i label-j corr"]
        for i, label in enumerate(labels):
            lines.append(f"{i + 1} 0 1 1 Der  Std {label}   _   {sds[i]:.6g}")
            lines += [
                f"{i + 1} {j + 1} 1 1 Der  Der {label} {labels[j]} {CORRELATION[i, j]:.6g}"
                for j in range(i)
            ]
        (folder / "covar.sso").write_text("\n".join(lines) + "\n")
    scores = np.random.default_rng(1).multivariate_normal(0 * COMMON, CORRELATION, draws)
    chain = dict(zip(labels, (1.1 * values * np.exp(scores * sds / values)).T, strict=True))
    chain["SR_BH_steep"] = chain["SR_BH_steep"].clip(max=1)
    for name, own in (("posteriors.sso", labels[:1]), ("derived_posteriors.sso", labels[1:])):
        # As in SS3, the fit itself leaves a row with an Iter of 0.
        lines = [" ".join(["Iter", *own]), "0" + " 1" * len(own)]
        lines += [" ".join([str(k + 1), *(str(chain[n][k]) for n in own)]) for k in range(draws)]
        (folder / name).write_text("\n".join(lines) + "\n")
    return folder, chain
