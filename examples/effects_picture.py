"""Draw the README's picture of one effect, as ldviz, LIME and SHAP report it.

python -m examples.effects_picture     # needs the "evidence" group
"""

import altair as alt
import numpy as np
import pandas as pd
import shap
from xgboost import XGBRegressor

import ldviz

from .evidence.page.charts import BLUE, ORANGE, styled
from .evidence.publish import DOCS, save_picture
from .evidence.studies.rivals import lime_slopes

N_ROWS = 800


def simulate() -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
    """Patients, their response, and the true slope of dose."""
    rng = np.random.default_rng(0)
    names = ["dose", "age", "kidney function", "weight", "pressure", "sodium"]
    X = pd.DataFrame(rng.normal(size=(N_ROWS, len(names))), columns=names)
    slope = np.where(X["age"] - X["kidney function"] > 0.4, -1.0, 1.0)
    return X, slope * X["dose"] + X["weight"] + 0.5 * rng.normal(size=N_ROWS), slope


def main() -> None:
    X, y, truth = simulate()
    teacher = XGBRegressor(n_estimators=300, max_depth=5, learning_rate=0.05, subsample=0.8)
    models = ldviz.distill(X, y, teacher=teacher, locality="effects", n_refits=0)
    x = X.to_numpy()
    teacher.fit(x, y)
    reported = {
        "The true slope": truth,
        "ldviz's coefficient": models.coef_original["dose"].to_numpy(),
        "LIME's slope": lime_slopes(teacher.predict, x, x, seed=0)[:, 0],
        "SHAP's value": shap.TreeExplainer(teacher).shap_values(x)[:, 0],
    }
    points = pd.concat(X.assign(method=name, value=value) for name, value in reported.items())
    extent = alt.Scale(domain=[-3.3, 3.3], nice=False)
    shades = [ORANGE, "#e3e5e9", BLUE]
    colours = alt.Scale(domain=[-1, 0, 1], range=shades, interpolate="rgb", clamp=True)
    dots = alt.Chart(points, width=200, height=200).mark_circle(size=20, opacity=0.9, clip=True)
    chart = dots.encode(
        x=alt.X("age:Q", scale=extent, title="Age").axis(labels=False, grid=False),
        y=alt.Y("kidney function:Q", scale=extent, title="Kidney function").axis(
            labels=False, grid=False
        ),
        color=alt.Color("value:Q", scale=colours, legend=None),
    ).facet(column=alt.Column("method:N", sort=list(reported), title=None), spacing=8)
    subtitle = [
        "Simulated patients, coloured by what is reported for dose: blue is +1 and orange −1.",
        "All three are given the same XGBoost model.",
    ]
    title = "A higher dose helps most patients, and harms older ones with weak kidneys"
    save_picture(styled(chart, title, subtitle), DOCS / "images" / "effects.png")


if __name__ == "__main__":
    main()
