"""Prints the table of docs/intervals.md.

python bench/interval_coverage.py
"""

import functools

import extremal_fast as ef

PROCESSES = {
    "independent": ef.processes.ARMAX(0),
    "ARMAX(0.25)": ef.processes.ARMAX(0.25),
    "ARMAX(0.5)": ef.processes.ARMAX(0.5),
}
TUNED = [
    (ef.blocks, {"top": 100, "block_length": 25}),
    (ef.disjoint_blocks, {"top": 500, "block_length": 200}),
    (ef.sliding_blocks, {"top": 500, "block_length": 200}),
    (ef.runs, {"top": 200, "run_length": 1}),
    (ef.intervals, {"top": 500}),
    (ef.iwls, {"top": 200}),
    (ef.kgaps, {"top": 40}),
    (ef.dgaps, {"top": 500}),
    (ef.northrop, {"block_length": 250}),
    (ef.berghaus_bucher, {"block_length": 250}),
    (ef.bucher_jennessen, {"block_length": 250}),
    (ef.spectral_cluster, {"block_length": 50, "top_blocks": 20}),
    (ef.hill, {"top": 500}),
    (ef.hill, {"top": 1000, "bias_correction": True}),
]


def main():
    estimators = {}
    for function, tuning in TUNED:
        settings = ", ".join(f"{name}={value}" for name, value in tuning.items())
        estimators[f"`{function.__name__}` | `{settings}`"] = functools.partial(function, **tuning)
    summary = ef.study.run(PROCESSES, estimators, n=100_000, replicates=1000, seed=3, coverage=True).summary()
    print(f"| estimator | tuning | {' | '.join(PROCESSES)} |\n|---|---|---|---|---|")
    for name in estimators:
        print(
            "|",
            name,
            "|",
            " | ".join(f"{row['coverage']:.1%}" for row in summary if row["estimator"] == name),
            "|",
        )


if __name__ == "__main__":
    main()
