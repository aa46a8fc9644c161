"""What is measured of each candidate, by the criterion that it serves. The model has no other input.

"The site" is the electrode, or channel, at which the wave is largest. "The response" is that of the matched
filter in which it stands out most. "Filtered" measures are of the spatial filter that best cancels the
background. A measure that a montage cannot give is UNKNOWN.

To add a measure, name it under its criterion below, fill it in within `waveform`, `fields` or `recurrence`,
and train the model again. The names are stored with the model, which refuses to load if they differ. Saved
results hold a number for each criterion, so the criteria themselves and their order must stay.
"""

import numpy as np
from numpy.typing import NDArray

UNKNOWN = -9.0

CRITERIA = {
    "size": (
        "height_uv",  # the mean of its rise and its fall
        "height_sd",  # in SDs of the trace around it
        "prominence",  # the smaller of the two, in SDs of the background before it
        "z",  # the response, in SDs of the 9 s around it
        "z_usual",  # and in those of the whole block
        "z_narrow",  # each filter's response
        "z_middle",
        "z_wide",
        "z_focal",
        "z_head",  # the RMS of z over all sites
        "z_spatial",  # the spatial filter's response
        "filtered_over_flanks",
        "filtered_over_before",
        "filtered_prominence",
        "over_before",  # the response over the largest of the 0.75 s before
        "over_after",
        "over_lead_in",  # and over the largest just before it
    ),
    "sharpness": (
        "sharpness",  # the steeper side's slope over the background's mean slope
        "lesser_sharpness",
        "filtered_sharpness",
        "pointedness",  # the sum of the drops 16 ms before and after the peak, over the height
        "jump",  # the largest step between samples, over its side
        "jaggedness",  # the change from sample to sample, over that across three
        "path",  # the distance that the trace travels in 190 ms, over the rise and fall: high in polyspikes
        "narrow_per_middle",
        "wide_per_middle",
    ),
    "duration": (
        "width_s",  # at half height
        "duration_s",  # from foot to foot
        "background_s",  # the typical wave of the 1.75 s before
        "duration_ratio",
    ),
    "asymmetry": (
        "rise_s",  # from half height to the peak
        "fall_s",
        "asymmetry",  # the rising slope over the falling one
        "fall_per_rise",  # in µV
        "lead_in",  # how far the first foot lies below the baseline, over the height
        "undershoot",  # and the second
        "shift",  # the level just after less that just before, over the height: large for a step
    ),
    "slow wave": (
        "slow_wave_uv",  # the range of the smoothed 0.35 s that follow
        "slow_wave_sd",
        "slow_same",  # its reach on the peak's side of the baseline, over the height
        "slow_opposite",
        "slow_before",  # the range of the 0.35 s before, over the height
        "late_shift",  # the level 0.35–0.85 s later
        "filtered_slow_before",
        "filtered_late_shift",
    ),
    "background": (
        "disturbance",  # the activity of the 0.5 s after, over the background's
        "change_before",  # the activity beside each foot, over the height
        "change_after",
        "filtered_change_before",
        "filtered_change_after",
        "muscle",  # the narrow response on its flanks, over the site's usual
        "unrest",  # the wide response, likewise
        "drift",  # the trace, likewise
        "head_muscle",  # the mean of these over all sites
        "head_unrest",
        "head_drift",
        "worst_muscle",  # and the highest
        "worst_drift",
        "site_muscle",  # the log of the site's usual level over the head's
        "site_drift",
        "slowing",  # the log of the head's trace over its narrow response
        "restless_share",  # of the block's seconds, those with a burst at a site
    ),
    "field": (
        "sites",  # how many there are, up to 12
        "polarity",
        "front",  # the site's place, from −1 at the back to 1
        "lateral",  # from 0 on the midline to 1
        "extent",  # the share of the sites that take part
        "second_site",  # the next largest response of the same sign, over the site's
        "opposite_site",
        "neighbours",  # the response that the site's neighbours imply, over its own
        "dipole_fit",  # the share of the field's power that one dipole explains
        "roughness",  # the share that neighbours do not imply
        "roughness_around",  # the same over 130 ms
        "slow_roughness",  # and of the trace over 0.6 s
        "usual_roughness",  # and of the block
        "steadiness",  # the share of those 130 ms that has the peak's field
        "share_of_largest",  # the height over the largest swing at any site
        "blink_fit",  # the correlation with a blink's field
        "glance_fit",  # and with a sideways eye movement's
        "forehead",  # the response above the eyes, over that of the row behind
        "symmetry",  # the correlation of the field with its mirror image
    ),
    "recurrence": (
        "rivals",  # responses of at least half its size in this field, for each second of the 13 around
        "repeats",  # those of them that have its waveform too
        "likeness",  # the mean correlation of the three that are most like it
        "interval_s",  # the median between rivals
        "irregularity",  # the mean departure from that, over it
        "nearest_s",  # to the nearest repeat
        "over_rivals",  # the response over the largest rival's
        "over_between",  # over the mean response between them
        "rival_contrast",  # the rivals' mean response over that between them
    ),
}
NAMES = tuple(name for names in CRITERIA.values() for name in names)
MEASURES = np.dtype([(name, "f4") for name in NAMES])


def as_rows(measures: NDArray) -> NDArray[np.float32]:
    """Rows of MEASURES as a plain array of candidates × NAMES, with no NaN or infinity."""
    rows = np.ascontiguousarray(measures).view(np.float32).reshape(-1, len(NAMES))
    return np.nan_to_num(rows, nan=UNKNOWN, posinf=1e6, neginf=-1e6)
