"""Each step gets the credit for what was planted in it, and no more."""

import json
import warnings

import error_rates
import numpy as np
import pandas as pd
import pytest
from configs import ROOT
from designs import survival
from numpy.testing import assert_allclose

from nptcore import Cohort, DataWarning, InputError, OutcomeModel, added_value, fit_outcome


def planted(rng, count=300, kind="time", rows=80, **effects):
    """The outcome follows these scores of each subject. Its values are around 100."""
    scores = dict(zip(("age", "mean", "spread"), rng.normal(size=(3, count)), strict=True))
    scores["square"] = scores["mean"] ** 2
    values = (
        100
        + 10 * scores["mean"][:, None]
        + 10 * np.exp(0.3 * scores["spread"])[:, None] * rng.normal(size=(count, rows))
    )
    cohort = Cohort.from_arrays({f"subject{k}": own for k, own in enumerate(values)}, ["glucose"])
    signal = sum((size * scores[name] for name, size in effects.items()), np.zeros(count))
    days = rng.exponential(size=count) / np.exp(signal)
    columns = {
        "time": {"y": days < 1, "days": days.clip(max=1)},
        "groups": {"y": np.where(rng.logistic(size=count) < signal, "case", "control")},
        "number": {"y": 50 + 5 * (signal + rng.normal(size=count))},
    }[kind]
    return cohort, pd.DataFrame(
        {"age": 60 + 10 * scores["age"], "sex": np.resize(["f", "m"], count), **columns}, cohort.ids
    )


def fit(cohort, people, **keys):
    return fit_outcome(cohort, people, "y", "days" if "days" in people else None, **{"draws": 199} | keys)


@pytest.mark.parametrize("kind", ["time", "groups", "number"])
@pytest.mark.parametrize(("cause", "step"), [("age", "covariates"), ("square", "averages"), ("spread", "distribution")])
def test_the_gain_goes_to_the_step_that_made_it(rng, kind, cause, step):
    model = fit(*planted(rng, 400, kind, **{cause: 1.0}), adjust_for=["age", "sex"])
    steps = model.steps
    assert list(steps.index) == ["covariates", "averages", "distribution"]
    assert steps["low"][step] > 0 and steps["p_value"][step] <= 0.01
    assert (steps["low"].drop(step) <= 0).all() and (steps["p_value"].drop(step) > 0.01).all()
    assert model.measure == {"time": "C", "groups": "AUC", "number": "R²"}[kind]


def test_beyond_takes_the_credit_that_it_earns_and_the_averages_keep_theirs(rng):
    cohort, people = planted(rng, kind="groups", mean=1.5, spread=1.5)
    steps = fit(cohort, people, beyond=["glucose_sd"]).steps
    assert (steps["low"][["beyond", "averages"]] > 0).all() and steps["p_value"]["distribution"] > 0.01
    own = fit(cohort, people.assign(glucose_sd=people["age"]), beyond=["glucose_sd"]).steps
    assert own["low"]["beyond"] < 0 < own["low"]["distribution"]
    added = added_value(cohort, people, "y", beyond="glucose_sd", draws=199)
    assert [added.baseline, added.with_distribution] == pytest.approx(steps["score"].iloc[2:].tolist(), abs=0.01)


@pytest.mark.parametrize("kind", ["time", "groups", "number"])
def test_ratios_are_those_of_statsmodels(rng, kind):
    sm = pytest.importorskip("statsmodels.api")
    cohort, people = planted(rng, kind=kind, age=0.5, mean=0.5)
    means = cohort.subject_means()[:, 0]
    design = np.column_stack([means / means.std(ddof=1), people["age"]])
    if kind == "time":
        theirs = sm.PHReg(people["days"], design, people["y"], ties="efron").fit()
    else:
        design = sm.add_constant(design, prepend=False)
        theirs = (
            sm.Logit(people["y"] == "case", design).fit(disp=0)
            if kind == "groups"
            else sm.OLS(people["y"], design).fit()
        )
    expected = np.append(np.asarray(theirs.params)[0], np.asarray(theirs.conf_int())[0])
    ratios = fit(cohort, people, adjust_for="age").ratios.set_index("aspect")
    assert_allclose(
        ratios.loc["average", ["ratio", "low", "high"]].astype(float),
        expected if kind == "number" else np.exp(expected),
        rtol=1e-5,
    )
    assert list(ratios.index[ratios["p_adjusted"] <= 0.05]) == ["average"]


@pytest.mark.parametrize(
    "name", ["censoring follows the spread", "recordings end at the event", "50 people with 4 recordings"]
)
@pytest.mark.slow
def test_the_error_rate_for_a_time_to_an_event(name):
    assert error_rates.survival_rates(name, 80, 80).max() <= 0.11


def test_the_power_for_a_time_to_an_event():
    assert error_rates.survival_rates("hazard ratio 1.5 for the average", 80, 30)[0] >= 0.75


@pytest.mark.slow
def test_the_error_rate_and_the_power_where_events_differ_within_people():
    """The few people with both outcomes say little: the differences between people must count too."""
    assert error_rates.survival_rates("no follow-up, events that recur in 50 people", 80, 80).max() <= 0.11
    assert error_rates.survival_rates("no follow-up, events that recur and follow the average", 80, 30)[0] >= 0.8


@pytest.mark.slow
def test_the_error_rate_of_the_gains_interval_and_its_width():
    _, _, spread, margin, coverage = error_rates.gain_rates(200, False, 1, 0.3, 80)
    assert coverage >= 0.9 and 1.85 * spread < margin < 2.7 * spread


def test_with_no_effect_scores_centre_on_chance():
    baseline, gain, *_ = error_rates.gain_rates(40, True, 0, 0, 30)
    assert abs(baseline - 0.5) < 0.05 and abs(gain) < 0.04


def test_short_recordings_before_an_early_death_predict_nothing(rng):
    people = survival(rng, 100).frame.iloc[np.arange(600) % 200].reset_index(drop=True).rename(index=str)
    cohort = Cohort.from_arrays([rng.lognormal(size=8 if died else 200) for died in people["died"]])
    model = fit_outcome(cohort, people, "died", "days", draws=199)
    assert model.steps["score"].max() < 0.57 and model.p_any > 0.01


def test_ids_and_order_change_no_score(rng):
    cohort, people = planted(rng, 40, "groups")
    names = {name: f"x{number}" for name, number in zip(cohort.ids, rng.permutation(40), strict=True)}
    renamed = Cohort.from_arrays({names[name]: cohort.sample(at) for at, name in reversed(list(enumerate(cohort.ids)))})
    assert_allclose(
        fit(cohort, people).steps["score"], fit(renamed, people.rename(index=names)).steps["score"], atol=1e-6
    )


@pytest.mark.parametrize("rows", ["equal", "following the outcome"])
def test_a_saved_model_predicts_new_subjects_one_by_one(rng, tmp_path, rows):
    (cohort, people), (new, others) = (planted(rng, 500, "groups", age=1, spread=1) for _ in range(2))
    if rows != "equal":
        cohort = Cohort.from_arrays(
            {
                name: cohort.sample(at)[: 40 if people["y"][name] == "case" else 80]
                for at, name in enumerate(cohort.ids)
            },
            ["glucose"],
        )
    model = fit(cohort.standardized(), people, adjust_for=["age", "sex"], beyond=["glucose_p95"])
    model.save(tmp_path / "m.npz")
    loaded = OutcomeModel.load(tmp_path / "m.npz")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        predicted = loaded.predict(new, others)
    pd.testing.assert_series_equal(predicted, model.predict(new.standardized("sd"), others))
    assert loaded.predict(new.subset(["subject7"]), others).item() == pytest.approx(predicted["subject7"])
    assert predicted.mean() == pytest.approx((others["y"] == "case").mean(), abs=0.06) and loaded.event == "case"
    assert loaded.validate(new, others)["score"].iloc[-1] == pytest.approx(model.steps["score"].iloc[-1], abs=0.06)
    with np.load(tmp_path / "m.npz", allow_pickle=False) as stored:
        assert stored["format"] == 1 and "subject7" not in str(stored["model"]) and stored["coefficients"].size < 500


def test_a_model_of_format_1_predicts_what_it_did():
    stored = json.loads((ROOT / "tests/data/model-1/predictions.json").read_text())
    cohort = Cohort.from_arrays(stored["rows"], ["glucose"])
    predicted = OutcomeModel.load(ROOT / "tests/data/model-1/model.npz").predict(
        cohort, pd.DataFrame(stored["covariates"])
    )
    assert predicted.to_dict() == pytest.approx(stored["predictions"])


def test_new_subjects_that_do_not_fit_the_model(rng):
    cohort, people = planted(rng, mean=1)
    model = fit(cohort, people, adjust_for=["age", "sex"])
    with pytest.raises(InputError, match="needs the variable 'glucose'"):
        model.predict(Cohort.from_arrays({"subject1": [1, 2]}, ["pulse"]), people)
    with pytest.raises(InputError, match="'sex' has no group 'x'"):
        model.predict(cohort, people.replace({"sex": {"m": "x"}}))
    with pytest.warns(DataWarning, match="In the average of 'glucose', 1 of 1 subject .* far outside"):
        model.predict(Cohort.from_arrays({"subject1": cohort.sample(1) / 18}, ["glucose"]), people)
    with pytest.warns(DataWarning, match="no prediction for 1 subject without 'age'"):
        assert (
            model.predict(cohort, people.assign(age=people["age"].mask(people.index == "subject3"))).isna().sum() == 1
        )


@pytest.mark.parametrize(
    ("change", "keys", "message"),
    [
        ({"days": lambda own: own["days"] - 0.5}, {}, "'days' is -.* for subject .* cannot be negative"),
        ({"y": np.arange(60) % 3}, {}, "has 3 values.* competing risks"),
        ({"y": 0}, {}, "no events"),
        ({"days": "2024-03-01"}, {}, "holds text or dates"),
        ({}, {"adjust_for": ["age", "y"]}, "'y' belongs to the outcome"),
        ({}, {"beyond": "days"}, "'days' belongs to the outcome"),
    ],
)
def test_bad_outcomes(rng, change, keys, message):
    cohort, people = planted(rng, 60)
    with pytest.raises(InputError, match=message):
        fit(cohort, people.assign(**change), **keys)


@pytest.mark.parametrize(
    ("words", "event"), [(("alive", "dead"), "dead"), (("survived", "died"), "died"), ((1, 2), "2")]
)
def test_the_event_is_named_and_the_missing_are_counted(rng, words, event):
    cohort, people = planted(rng, 100, mean=1)
    coded = people.assign(y=np.where(people["y"], words[1], words[0]), days=people["days"].mask(people["age"] > 75))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        model = fit(cohort, coded)
    assert (model.event, model.subjects_missing) == (event, (people["age"] > 75).sum()) and model.ratios["low"][0] > 1


def test_warnings_of_few_events_separation_and_changing_hazards(rng):
    cohort, people = planted(rng, 400)
    means = cohort.subject_means()[:, 0]
    with pytest.warns(DataWarning, match="only 9 events"):
        fit(cohort, people.assign(y=np.arange(400) < 9))
    with pytest.warns(DataWarning, match="separation: the average of 'glucose'"):
        fit(cohort, people.drop(columns="days").assign(y=means > 100))
    with pytest.warns(DataWarning, match="not proportional for the average of 'glucose'"):
        fit(cohort, people.assign(y=True, days=rng.exponential(size=400) ** np.where(means > 100, 3, 0.4)))
