import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import extremal_fast as ef
from series import clustered

X = clustered(3000)
LINES = [
    (lambda: ef.intervals(X, quantile=[0.8, 0.9, 0.95]), "theta", "quantile"),
    (lambda: ef.northrop(X, block_length=[24, 50, 300]), "theta", "block length"),
    (lambda: ef.hill(X, top=[50, 100]), "alpha", "number of largest values"),
    (lambda: ef.information_matrix_test(X, top=[100, 200]), "statistic", "top"),
    (lambda: ef.gap_quantiles(X), "observed", "standard exponential quantile"),
    (lambda: ef.return_level(X, period=[5, 50], per_period=100), "level", "return period"),
]


@pytest.mark.parametrize(("make", "field", "label"), LINES)
def test_a_plot_shows_its_data_on_the_given_axes(make, field, label, pyplot):
    result, ax = make(), pyplot.subplots()[1]
    assert result.plot(ax) is ax
    ax.figure.canvas.draw()
    assert_array_equal(ax.lines[0].get_ydata(), getattr(result, field))
    assert ax.get_xlabel() == label


def test_bands_and_a_line_for_each_length(pyplot):
    estimate = ef.kgaps(X, top=[200, 50, 100], run_length=[1, 2])
    ax = estimate.plot()
    assert (len(ax.lines), len(ax.collections), len(estimate.plot(level=None).collections)) == (2, 2, 0)
    assert_array_equal(
        ax.lines[1].get_xydata(), np.column_stack([[50, 100, 200], estimate.theta[[1, 2, 0], 1]])
    )


def test_bars(pyplot):
    for result, skipped in (
        (ef.extremogram(X), 1),
        (ef.cluster_sizes(X), 0),
        (ef.spectral_cluster_sizes(X), 0),
    ):
        assert_array_equal([bar.get_height() for bar in result.plot().patches], result.probability[skipped:])


def test_the_marked_series_keeps_a_name_as_plain_text(pyplot):
    series = pd.Series(X, pd.date_range("2000", periods=3000), name=r"US$ per \frac{$")
    clusters = ef.decluster(series)
    ax = clusters.plot(series)
    ax.figure.canvas.draw()
    assert_array_equal(ax.lines[-1].get_ydata(), clusters.peaks)


def test_what_cannot_be_plotted(pyplot):
    with pytest.raises(ValueError, match="sequence"):
        ef.northrop(X).plot()
    with pytest.raises(ValueError, match="one series"):
        ef.northrop([X, X], block_length=[29, 39]).plot()


@pytest.mark.parametrize(("make", "field", "label"), LINES)
def test_every_band_and_line_has_a_label(make, field, label, pyplot):
    ax = make().plot()
    assert len(ax.get_legend().texts) == len(ax.lines) + len(ax.collections)


def test_the_critical_value_is_chi_squareds(pyplot):
    ax = ef.information_matrix_test(X, top=[100, 200]).plot()
    assert ax.lines[-1].get_ydata()[0] == pytest.approx(3.841459)


def test_a_band_is_the_interval(pyplot):
    estimate = ef.kgaps(X, top=[50, 100])
    heights = estimate.plot(level=0.8).collections[0].get_paths()[0].vertices[:, 1]
    assert set(heights) == set(np.ravel(estimate.conf_int(0.8)))


def test_the_papers_picture_says_what_its_names_mean(pyplot):
    autoregression, recurrence = ef.study.paper(replicates=3).plot()
    assert "autoregression" in autoregression.get_suptitle()
    assert "recurrence" in recurrence.get_suptitle()
    labels = {ax.get_title(): ax.get_xlabel() for ax in recurrence.axes}
    assert (labels["runs"], labels["northrop"]) == ("g, the run length", "g, the block length")
    (own,) = ef.study.run({"ar1": ef.processes.ARMAX(0.5)}, {"runs": ef.runs}, n=500, replicates=3).plot()
    assert own.get_suptitle().startswith("ar1: ")
