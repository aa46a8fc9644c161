"""Accuracy on the known systems.

python -m tests.benchmarks.known_systems
"""

from analysis.evaluation import known_systems

LORENZ_STEPS = (0.01, 0.03, 0.05, 0.08, 0.12, 0.15, 0.2)


def main():
    report = known_systems.run()
    for row in [*report["exponents"], *(known_systems.lorenz_exponents(step=s) for s in LORENZ_STEPS)]:
        print(
            f"{row['system']}, step {row['step']:g}: median λ {row['ours']:.3f} (true {row['true']}), "
            f"median error {row['median_error']:.1%} over {row['stretches']} stretches"
        )
    for table in report["five_part"]:
        for row in table["windows"]:
            found = ", ".join(
                f"to {s['last']}: {s['lyapunov'] and round(s['lyapunov'], 3)}" for s in row["ours"]
            )
            exact = f"{row['exact_starts']} of {row['starts']}"
            print(f"Five parts, α = {table['alpha']}, N = {row['window']}: exact in {exact}; first: {found}")


if __name__ == "__main__":
    main()
