"""The C++ kernels. The headers in cpp/ say what each field means.

A kernel's fields have the axes (series, threshold, length), unless they are lists laid end to end.
"""

import enum
from collections.abc import Sequence
from typing import TypeAlias, type_check_only

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Numbers: TypeAlias = Floats | Ints | float
Observations: TypeAlias = NDArray[np.floating]
# Each alias stands for the package's named tuple of that name, which a kernel reads by its fields' names.
ClusterRule: TypeAlias = tuple[object, ...]
Dates: TypeAlias = tuple[object, ...]
Exceedances: TypeAlias = tuple[object, ...]
FieldBlock: TypeAlias = tuple[object, ...]
NoiseLaw: TypeAlias = tuple[object, ...]
PathRequest: TypeAlias = tuple[object, ...]
Ranks: TypeAlias = tuple[object, ...]
Segments: TypeAlias = tuple[object, ...]
Splitting: TypeAlias = tuple[object, ...]
Tail: TypeAlias = tuple[object, ...]
Widths: TypeAlias = tuple[object, ...]

MOST_IWLS_FITS: int
FEWEST_CLUSTERS: int
version: str
compiler: str

class Law(enum.Enum):
    UNIFORM = 0
    NORMAL = 1
    LOG_NORMAL = 2
    STUDENT_T = 3
    PARETO = 4
    FRECHET = 5

class Recursion(enum.Enum):
    AUTOREGRESSIVE = 0
    MAX_AUTOREGRESSIVE = 1
    AFFINE = 2
    SQUARED_ARCH = 3
    GARCH = 4

class Rule(enum.IntEnum):
    THRESHOLD = 0
    QUANTILE = 1
    TOP = 2

class Mark(enum.Enum):
    PEAK = 0
    DURATION = 1
    VOLUME = 2

class Resampled(enum.Enum):
    INTERVALS = 0
    RUNS = 1
    IWLS = 2
    BLOCKS = 3
    DISJOINT_BLOCKS = 4
    SLIDING_BLOCKS = 5
    HILL = 6
    CORRECTED_HILL = 7

@type_check_only
class Census:
    lowest: Floats
    highest: Floats
    observed: Ints
    segment_offsets: Ints  # The segments' offsets and ends are given only if something splits the series.
    segment_ends: Ints

@type_check_only
class ThresholdScan(Census):
    thresholds: Floats
    values: Floats
    offsets: Ints
    times: Ints

@type_check_only
class SortedThresholds:
    thresholds: Floats
    counts: Ints

@type_check_only
class Ranked(Census):
    descending: Floats
    offsets: Ints
    above: np.ndarray[tuple[int], np.dtype[np.uint32]]
    time_offsets: Ints
    times: Ints

@type_check_only
class GapMoments:
    exceedances: Floats
    count: Floats
    intervals: Floats

@type_check_only
class GapTails:
    exceedances: Floats
    gaps: Floats
    long_gaps: Floats
    gap_excess: Floats
    long_edges: Floats
    edge_excess: Floats
    quiet_windows: Floats
    closed_runs: Floats

@type_check_only
class GapFit:
    exceedances: Floats
    gaps: Floats
    short_gaps: Floats
    long_gaps: Floats
    total: Floats
    d: Floats
    theta: Floats

@type_check_only
class HorizonEstimates:
    theta: Floats
    log_error: Floats

@type_check_only
class ThresholdTuning:
    quantile: float
    length: int

GAPS_DEFAULTS: ThresholdTuning
RUNS_DEFAULTS: ThresholdTuning
BLOCKS_DEFAULTS: ThresholdTuning
LOG_BLOCKS_DEFAULTS: ThresholdTuning
LONG_BLOCK: int

@type_check_only
class BlockHits:
    exceedances: Floats
    hits: Floats

@type_check_only
class ClusterRatios:
    blocks: Floats
    mean: Floats
    variance: Floats
    spacings: Floats

@type_check_only
class HillEstimates:
    gamma: Floats
    corrected: Floats

@type_check_only
class IwlsEstimates:
    exceedances: Floats
    gaps: Floats
    raw: Floats
    converged: Floats

@type_check_only
class SeasonalFit:
    share: Floats
    year: Floats
    has_trend: Floats
    log_northrop: Floats
    log_northrop_error: Floats
    log_theta: Floats
    log_error: Floats

@type_check_only
class AutomaticFit:
    season: SeasonalFit | None
    theta: Floats
    error: Floats
    fading: Floats
    heavy_ties: Floats
    cyclic: Floats
    echo_lag: Floats
    fitting: Floats
    resolved: Floats
    informative: Floats
    slope_theta: Floats
    slope_error: Floats
    span: Floats
    late_spans: Floats
    log_theta: Floats
    log_error: Floats
    log_northrop: Floats
    inputs: NDArray[np.float32]

@type_check_only
class CountedAutomaticFit(AutomaticFit, Census): ...

@type_check_only
class TailFit:
    threshold: Floats
    margin_shape: Floats
    margin_scale: Floats
    exceedances: Floats
    clusters: Floats
    events: Floats
    in_events: Floats
    filled: Floats
    run_length: Floats
    commonest_peak: Floats
    shape: Floats
    scale: Floats
    log_likelihood: Floats
    share_squares: Floats
    shape_covariance: Floats
    scale_covariance: Floats
    peak_excesses: Floats
    peak_offsets: Ints
    peak_times: Ints

@type_check_only
class RecordCheck:
    peaks_misfit: Floats
    maxima_misfit: Floats
    dispersion: Floats

@type_check_only
class Ends:
    is_cut_off: Floats
    low: Floats
    high: Floats

@type_check_only
class LocalSums:
    exceedances: Floats
    excess: Floats
    gaps: Floats
    long_gaps: Floats
    gap_excess: Floats
    repeats: Floats
    near_in_time: Floats
    near_first: Floats
    near_both: Floats
    analogues: Ints

@type_check_only
class TailWindows:
    values: list[Floats]
    centres: list[Ints]
    places: list[Ints]
    exceedances: Floats
    followed: Floats
    high: Floats
    high_followed: Floats
    mean_log_excess: Floats
    mean_square_log: Floats

@type_check_only
class TailChances:
    value: Floats
    error: Floats

@type_check_only
class Events:
    offsets: Ints
    starts: Ints
    ends: Ints
    peak_times: Ints
    sizes: Ints
    durations: Ints
    volumes: Floats
    peaks: Floats
    times: Ints
    run_lengths: Ints

@type_check_only
class Network:
    layers: dict[str, NDArray[np.float32]]
    limit_shift: int
    limit_error: int
    fading: int
    knot_shifts: int
    knot_errors: int
    knots: int
    knot_of_longest_block: int

def network() -> Network: ...
def tail_windows(
    x: Observations, found: Exceedances, places: Ints, breaks: Ints, horizon: int, threads: int
) -> TailWindows: ...
def tail_chances(
    values: list[Floats],
    centres: list[Ints],
    horizon: int,
    alpha: Floats,
    lags: Ints,
    levels: Floats,
    threads: int,
) -> TailChances: ...
def find_events(
    x: Observations,
    found: Exceedances,
    varies: bool,
    run_length: int | None,
    clock: Ints,
    floor: Observations | None,
    dip_length: int,
    threads: int,
) -> Events: ...
def keep_freed_memory() -> None: ...
def instruction_sets() -> list[str]: ...
def instruction_set() -> str: ...
def use_instruction_set(name: str) -> None: ...
def sliding_max(x: Observations, window: int, out: Observations, threads: int) -> None: ...
def sliding_sum(x: Observations, window: int, out: Observations, threads: int) -> None: ...
def block_max(x: Observations, length: int, out: Observations, threads: int) -> None: ...
def block_sum(x: Observations, length: int, power: float, out: Observations, threads: int) -> None: ...
def exceedance_times(x: Observations, cut: float, gaps: bool, threads: int) -> Ints: ...
def short_sliding_max(x: object, window: object, axis: object, threads: object) -> Observations | None: ...
def short_sliding_sum(x: object, window: object, axis: object, threads: object) -> Observations | None: ...
def short_block_max(x: object, length: object, axis: object, threads: object) -> Observations | None: ...
def short_block_sum(x: object, length: object, axis: object, threads: object) -> Observations | None: ...
def short_exceedance_times(x: object, cut: object, gaps: bool, threads: object) -> Ints | None: ...
def census(x: Observations, splitting: Splitting, threads: int) -> Census: ...
def scan_thresholds(
    x: Observations, rule: Rule, tuning: Floats, values: bool, splitting: Splitting, threads: int
) -> ThresholdScan: ...
def sorted_thresholds(descending: Floats, observed: Ints, rule: Rule, tuning: Floats) -> SortedThresholds: ...
def scan_varying(
    x: Observations, cuts: Observations, values: bool, splitting: Splitting, threads: int
) -> ThresholdScan: ...
def largest(x: Observations, count: int, threads: int) -> Floats: ...
def rank_all(x: Observations, splitting: Splitting, keep_sorted: bool, threads: int) -> Ranked: ...
def rank_high(x: Observations, splitting: Splitting, lengths: Ints, threads: int) -> Ranked: ...
def ranks_from_below(x: Observations, out: Floats, threads: int) -> None: ...
def gap_moments(x: Exceedances, threads: int) -> GapMoments: ...
def gap_tails(x: Exceedances, lengths: Ints, threads: int) -> GapTails: ...
def fit_gaps(x: Exceedances, lengths: Ints, d_gaps: bool, edges: bool, threads: int) -> GapFit: ...
def count_blocks(segments: Segments, lengths: Ints, sliding: bool) -> Ints: ...
def block_hits(x: Exceedances, lengths: Ints, threads: int) -> BlockHits: ...
def score_sums(x: Ranks, lengths: Ints, sliding: bool, logarithmic: bool, threads: int) -> Floats: ...
def block_variances(x: Ranks, lengths: Ints, threads: int) -> Floats: ...
def cluster_ratios(
    x: Observations,
    segments: Segments,
    highest: Floats,
    alpha: Floats,
    lengths: Ints,
    tops: Ints,
    sizes: int,
    threads: int,
) -> ClusterRatios: ...
def hill(descending: Floats, tops: Ints, median_floors: Ints, threads: int) -> HillEstimates: ...
def run_lengths(x: Exceedances, threads: int) -> Ints: ...
def iwls(x: Exceedances, threads: int) -> IwlsEstimates: ...
def resampled_spreads(
    estimator: Resampled,
    x: Exceedances,
    lengths: Ints,
    estimates: Floats,
    resamples: int,
    seed: int,
    prefers_jackknife: bool,
    threads: int,
) -> Floats: ...
def automatic(
    x: Observations, splitting: Splitting, octaves: int, threads: int, dates: Dates | None = None
) -> CountedAutomaticFit: ...
def automatic_from_ranks(
    x: Observations, ranks: Ranks, octaves: int, threads: int, dates: Dates | None = None
) -> AutomaticFit: ...
def fit_tails(
    found: Exceedances,
    run_length: int | None,
    clock: Ints | None,
    rule: ClusterRule,
    may_raise: bool,
    threads: int,
) -> TailFit: ...
def check_records(tail: Tail, peak_times: Ints, observed: Ints, threads: int) -> RecordCheck: ...
def predictive(tail: Tail, targets: Floats, of_periods: bool, threads: int) -> Floats: ...
def profile(tail: Tail, targets: Floats, of_periods: bool, widths: Widths, threads: int) -> Ends: ...
def local_sums(
    fields: Sequence[FieldBlock],
    quantile: float,
    segment_of: Ints,
    analogues: int,
    first_state: int,
    times: Ints,
    exclude: int,
) -> LocalSums: ...
def simulate_recursion(
    kind: Recursion,
    noise: NoiseLaw,
    abc: Sequence[float],
    start: Sequence[float],
    burn_in: int,
    paths: PathRequest,
    threads: int,
) -> Floats: ...
def simulate_moving(
    weights: Sequence[float], maximum: bool, noise: NoiseLaw, paths: PathRequest, threads: int
) -> Floats: ...
def simulate_brown_resnick(delta: float, paths: PathRequest, threads: int) -> Floats: ...
def affine_recursion(a: Observations, b: Observations, start: float) -> Floats: ...
def iso_dates(cells: NDArray[np.uint8], out: Ints, threads: int) -> bool: ...
def values_per_stretch(
    x: Observations, readings: Floats, places: Ints, counts_repeats: bool, duration: float, threads: int
) -> Floats: ...
def philox(counter: Sequence[int], key: Sequence[int]) -> list[int]: ...
def xoshiro(state: Sequence[int]) -> list[int]: ...
def curve_points(length: int, longest_horizon: float) -> int: ...
def at_horizons(log_theta: Floats, log_error: Floats, horizons: Floats) -> HorizonEstimates: ...

# The closed formulas and the default tuning. Their arguments broadcast.
def cluster_share(clusters: Floats, exceedances: Floats) -> Floats: ...
def disjoint_blocks_estimate(hits: Floats, blocks: Numbers, r: Numbers, q: Floats) -> Floats: ...
def sliding_blocks_estimate(hits: Floats, windows: Numbers, r: Numbers, q: Floats) -> Floats: ...
def maxima_estimate(score_sum: Floats, blocks: Numbers, r: Numbers) -> Floats: ...
def kgaps_estimate(short_gaps: Floats, long_gaps: Floats, total: Floats) -> Floats: ...
def likelihood_reach(
    short_gaps: Floats, long_gaps: Floats, total: Floats, d: Numbers, theta: Floats, bound: float, drop: float
) -> Floats: ...
def pareto_excess(shape: Floats, log_rarity: Floats) -> Floats: ...
def pareto_log_rarity(shape: Floats, excess: Floats) -> Floats: ...
def values_per_exceedance(period: Floats, independent: Floats, by_maximum: bool) -> Floats: ...
def log_cluster_rate(log_chance: Floats, independent: Numbers, by_maximum: bool) -> Floats: ...
def period_at_rate(rate: Floats, by_maximum: bool) -> Floats: ...
def default_maxima_length(n: Ints) -> Ints: ...
def default_spectral_length(n: Ints) -> Ints: ...
def default_top_blocks(n: Ints, block_length: Ints) -> Ints: ...
def default_hill_top(n: Ints, corrected: bool) -> Ints: ...
def hill_median_floor(n: Ints) -> Ints: ...

# The point estimates of one series. None takes the default tuning.
def point_extremal_index(x: Observations, horizon: float | None) -> float: ...
def point_intervals(x: Observations, quantile: float | None) -> float: ...
def point_iwls(x: Observations, quantile: float | None) -> float: ...
def point_runs(x: Observations, quantile: float | None, run_length: int | None) -> float: ...
def point_kgaps(x: Observations, quantile: float | None, run_length: int | None) -> float: ...
def point_dgaps(x: Observations, quantile: float | None, run_length: int | None) -> float: ...
def point_blocks(x: Observations, quantile: float | None, block_length: int | None) -> float: ...
def point_disjoint_blocks(x: Observations, quantile: float | None, block_length: int | None) -> float: ...
def point_sliding_blocks(x: Observations, quantile: float | None, block_length: int | None) -> float: ...
def point_northrop(x: Observations, block_length: int | None) -> float: ...
def point_bucher_jennessen(x: Observations, block_length: int | None) -> float: ...
def point_berghaus_bucher(x: Observations, block_length: int | None) -> float: ...
def point_spectral_cluster(x: Observations, block_length: int | None) -> float: ...
def point_hill(x: Observations, top: int | None) -> float: ...

DAYS_IN_YEAR: int

@type_check_only
class SeasonOutcome:
    only_season: NDArray[np.bool_]
    all_dry: NDArray[np.bool_]

@type_check_only
class YearSummaries:
    observed: Floats
    quantile: Floats
    highest: Floats

def standardize(
    x: Observations, terms: tuple[object, ...], out: Observations, threads: int
) -> SeasonOutcome: ...
def summarise_years(x: Observations, edges: Ints, probability: float, threads: int) -> YearSummaries: ...

class Moment(enum.Enum):
    CFG = 0
    ROOT = 1
    MADOGRAM = 2

@type_check_only
class ChosenBlocks:
    offsets: Ints
    starts: Ints

def moment_estimates(x: Ranks, lengths: Ints, moment: Moment, sliding: bool, threads: int) -> Floats: ...
def moment_errors(
    x: Ranks, lengths: Ints, estimates: Floats, moment: Moment, sliding: bool, threads: int
) -> Floats: ...
def chosen_blocks(
    x: Observations, segments: Segments, highest: Floats, alpha: Floats, length: Ints, top: Ints, threads: int
) -> ChosenBlocks: ...
def simulate_uniform_ar(r: float, paths: PathRequest, threads: int) -> Floats: ...
def simulate_logistic_markov(a: float, paths: PathRequest, threads: int) -> Floats: ...
def simulate_clayton_markov(c: float, paths: PathRequest, threads: int) -> Floats: ...
def simulate_smith_weissman(psi: float, eta: float, paths: PathRequest, threads: int) -> Floats: ...
