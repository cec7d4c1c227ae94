"""Sets Tideline's one-step error beside statsforecast's and plain SVR's, on the same points.

Each figure is a mean absolute error over that of the last value. The peers are slow, so the points
are a seeded random sample of the last three quarters of each file's first column.
"""

import argparse
import subprocess
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from kswsvr import svr_forecast
from statsforecast.models import MSTL, AutoETS

# The peers see this many slots before each point: two weeks and a day at five minutes.
HISTORY = 4320
# Their parameters are estimated afresh at every so many points, and their state at each.
REFIT_EVERY = 30


def ours(program: str, trace: Path, method: str) -> pd.Series:
    with tempfile.NamedTemporaryFile(suffix=".csv") as out:
        command = [program, "forecast", str(trace), "--method", method, "--predictions", out.name]
        subprocess.run(command, check=True, capture_output=True)
        return pd.read_csv(out.name, index_col=0, parse_dates=True)["forecast"]


def peers(slots: pd.Series, points: list[int]) -> pd.DataFrame:
    per_day = pd.Timedelta(days=1) // (slots.index[1] - slots.index[0])
    # Smooth every tenth of a day and interpolate, as R's stl does with a tenth of each window.
    jumps = dict.fromkeys(["trend_jump", "low_pass_jump"], max(1, per_day // 10))
    rows = []
    for number, point in enumerate(points):
        past = slots.iloc[max(0, point - HISTORY) : point].interpolate().dropna().to_numpy()
        if number % REFIT_EVERY == 0:
            seasons = [length for length in (per_day, 7 * per_day) if 2 * length < len(past)]
            ets = AutoETS().fit(past)
            mstl = MSTL(season_length=seasons, stl_kwargs=jumps).fit(past) if seasons else ets
        rows.append(
            {
                "AutoETS": ets.forward(past, h=1)["mean"][0],
                "MSTL": mstl.forward(past, h=1)["mean"][0],
                "plain SVR": svr_forecast(past.tolist(), weighted=False),
            }
        )
    return pd.DataFrame(rows, index=slots.index[points])


def relative_errors(program: str, trace: Path, count: int) -> pd.Series:
    table = pd.DataFrame({name: ours(program, trace, name) for name in ("last", "auto", "kswsvr")})
    readings = pd.read_csv(trace, index_col=0, parse_dates=True).iloc[:, 0].dropna()
    nearest = table.index.get_indexer(readings.index[1:], method="nearest")
    slots = readings.iloc[1:].groupby(table.index[nearest]).mean().reindex(table.index)
    read = np.flatnonzero(slots.notna())
    scored = read[len(read) // 4 :]
    points = np.random.default_rng(0).choice(scored, min(count, len(scored)), replace=False)
    table = table.join(peers(slots, sorted(points)), how="inner")
    errors = table.sub(slots[table.index], axis=0).abs().mean()
    return (errors / errors["last"])[["auto", "AutoETS", "MSTL", "kswsvr", "plain SVR"]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("traces", nargs="+", type=Path, help="CSV files with ISO times")
    parser.add_argument("--tideline", default="tideline", help="the program to run")
    parser.add_argument("--points", type=int, default=300, help="how many to score in each file")
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    rows = {trace.stem: relative_errors(args.tideline, trace, args.points) for trace in args.traces}
    table = pd.DataFrame(rows).T
    table.loc["geometric mean"] = np.exp(np.log(table).mean())
    print(table.round(3).to_string())


if __name__ == "__main__":
    main()
