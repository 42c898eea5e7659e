"""The tuned numbers of the session. Each name ends in its unit, and a bare one is a probability."""

import math

# Trust is a running mean of the probability that a beat was the player's.
SURE = 0.6
UNSURE = 0.5
LOST = 0.35
NO_PULSE = 0.1
TRUST_STEP_SHARE = 0.4
STRUCK_BONUS_SHARE = 0.3
"""A beat that lands with the player's own chord cannot clash, even when the forecast was unsure."""
LOST_BEATS = 16
SHORTEST_SONG_BEATS = 16
"""With fewer played it was a false start, and the set list stays where it is."""

# The bar.
BAR_KNOWN = 0.25
BAR_WAIT_BEATS = 6
"""Sure beats after which a guess will do."""
BAR_SUPPORT_STEP_SHARE = 0.15
BAR_SUPPORTED = 0.5
BAR_CLEAR = 0.62
BAR_CERTAIN = 0.75
STUMBLE_FACTOR = 1.25
"""A beat that is so much longer or shorter than the last few may have been miscounted."""
STUMBLE_BEATS = 16
"""A tracker may take so long to hear that."""
MOVE_EVIDENCE_BEATS = 4.0
"""The sum over beats of how far the tracker's sureness of other bars lies above `BAR_KNOWN`."""
MISCOUNT_BEATS = 2
"""For so long a tracker that keeps its own count must differ from ours by the same number."""
SLIP_EVIDENCE_BEATS = 1.2
ODD_BAR_EVIDENCE_BEATS = 0.5
MISHEARD_METRE_BARS = 4
"""A first metre that is given up so soon was misheard, and the song is barred anew from its top."""
MISHEARD_ODD_METRE_BARS = 8
"""The same for bars of five or more, which take a tracker longer to hear."""
QUICK_RESPONSE_SHARE = 0.5

# The metrical level.
ANOTHER_LEVEL_FACTOR = math.exp(0.3)
"""Beyond it another period is not just rubato."""
LEVEL_HOP_FACTOR = 1.6
LEVEL_STEP_SHARE = 0.3
LEVEL_CERTAIN = 0.8
LEVEL_CERTAIN_SECONDS = 8.0
LEVEL_MISTAKEN_SECONDS = 2.0
LONGEST_OPENING_SECONDS = 30.0

# The count of beats.
GUESS = 0.3
ON_TIME_SECONDS = 0.07
CLOSEST_BEATS_SECONDS = 0.1
"""One beat may follow the last so soon, to catch up; a run of them keeps to the fastest tempo."""
JUST_SOUNDED_BEATS = 0.35
"""A chord so soon after the last beat is that beat, played late."""
LONGEST_PATIENCE_BEATS = 0.3
OUTLIER_BEATS = 0.17
"""A forecast that is further from the count is in doubt."""
OFF_BEAT_BEATS = 0.38
SAME_TEMPO_SHARE = 0.18
LONGEST_DOUBT_BEATS = 10
QUICK_DOUBT_BEATS = 5
"""A quick follower may itself have slipped by half a beat, so it doubts an off-beat for no longer."""
STEADY_BEATS = (32, 20, 6, 4)
"""The lengths of playing in which an even pulse is sought."""
STEADY_SPREAD_BEATS = 0.05
WOBBLE_BEATS = 8
WOBBLE_FACTOR = 1.7
"""More beats may lie so much further from their line than the last few do from theirs."""
LEAST_WOBBLE_BEATS = 0.005
STEADY_SURE = 0.75
STEADY_LASTS_BEATS = 8

# A sudden change of tempo.
HINDSIGHT_BEATS = 38
GROOVE_BEATS = 8
"""So many tell what the groove is, and whether it is lost."""
NEW_TEMPO_BEATS = (6, 18)
"""It is believed when it has lasted for the first, and sought until the second."""
NEW_TEMPO_FACTORS = (1.11, 1.28)
"""Less is drift, and more may be a fill in triplets."""
CLEAR_GROOVE = 0.3
"""From 0 for strokes that fall anywhere to 5 for strokes on every other beat alone."""
LOST_GROOVE_SHARE = 0.4
FOUND_GROOVE_SHARE = 0.8
HEARD_GROOVE_SHARE = 0.55
"""Enough in a tempo that the tracker hears too, since a chorus may have another groove."""
SAME_NEW_TEMPO_SHARE = 0.025
NEW_TEMPO_STROKES = 8.0
"""So many more must fit the new tempo than fit the count."""
LEAD_STROKES = 3.0
"""And so many more than fit any change that would put the player elsewhere."""
MID_BAR_STROKES = 6.0
"""What it takes more for a change that is not on a bar line."""

# The clock's phase-locked loop.
LEAST_GAIN_SHARE = 0.28
LEAST_STEP_SHARE = 0.0035
"""By so much the gentlest clock changes its tempo each beat: more makes synced delays glitch."""
SLACK_SECONDS = 0.065
"""Further from the player, staying with them matters more than that."""
SOUND_SLACK_SECONDS = 0.025
"""Less for sound, where the tracker itself trails a change of tempo by the rest."""
FORESIGHT_BEATS = 3
ADRIFT_SECONDS = 0.08
RESCUE_STEP_SHARE = 0.08
"""What is added to the step once the clock is adrift beyond the slack."""
CAUGHT_UP_SECONDS = 0.02
SLIPPED_BEATS = 0.6
WINNING_BACK_FACTOR = 1.3
"""How far even the gentlest clock bends when it is that far from the player."""

# The receivers.
START_NOTICE_SECONDS = 0.07
"""What the outputs need between hearing of a run and its first beat."""
LOCATE_BEATS = 0.9
"""What a receiver needs to find a new place."""
NAMING_BEATS = 2
"""A run is named only so shortly before it begins, so that a late change of mind costs nothing."""

# Following a known song.
PLACE_KNOWN = 0.6
SAME_PLACE_BEATS = 0.05
JUMP_BEATS = 3.0
"""Further from the player, the receivers are stopped and moved."""
ADRIFT_BEATS = 0.3
CATCH_UP_BEATS = 0.45
"""The clock runs faster or slower by a factor of e for each such distance from the player."""
FASTEST_CATCH_UP_FACTOR = 2.5
LEAST_ROOM_FACTOR = 1.8
LONGEST_BEAT_SECONDS = 5.5
FURTHEST_AHEAD_BEATS = 2.0
BROKEN_OFF_SECONDS = 2.0
"""A written chord is awaited for so long, with nothing held, before the receivers are stopped."""
STILL_PLAYING_BEATS = 0.5
LATE_START_BEATS = 0.3
TURN_NOTICE_SECONDS = 0.11
"""A turn to another section is taken this much before it must be, which is more than a step can last."""
LOCATE_SECONDS = 0.2
PICKUP_QUARTERS = 0.2
FERMATA_QUARTERS = 0.5
ENDING_BARS = 1
"""So much silence after its last note ends a song."""
PICKING_SECONDS = 12.0
"""So much of the playing is kept for the follower of the song that it turns out to be."""

# Silence.
REMEMBERED_BEATS = 16
GRACE_BEATS = 1.4
"""After a missed chord the parts play on for that beat and the next."""
ECHO_ONLY_BEATS = 1.2
"""After so much quiet a tracker hears at most our own late echo, which would drag the tempo."""
FADED_DB = 35.0
"""Sound so far below the recent playing is the room's, whatever the silence level."""
ONSET_DB = 5.0
"""A sound that gains so much in the treble within 20 ms is a new stroke."""
ONSET_FLUX_SHARE = 0.05
LONGEST_KEY_SECONDS = 15.0
LONGEST_PEDAL_SECONDS = 30.0

# The noise of the room.
LOUDEST_FLOOR_DB = -20.0
FLOOR_MARGIN_DB = 3.0
FLOOR_BELOW_PLAYING_DB = 15.0
HISS_SPREAD_DB = 1.2
"""No music stays as level as this for a second."""
MURMUR_SPREAD_DB = 3.0
"""So level is enough for what is far below the playing."""

# Pauses, with no song to explain them.
HABIT_BEATS = 6
"""So much playing shows which gaps a player leaves."""
ON_THE_CHORD_BEATS = 0.2
IN_TIME_BEATS = 0.1
EXACTLY_IN_TIME_BEATS = 0.02
LONG_NOTE_BEATS = 0.25
"""So far from a whole number of beats a long note may still end."""
HYMN_SHARES = (0.25, 0.85)
"""The least shares of the time in chords one beat long, and in those of half a beat or more."""
PLAIN_HYMN_SHARE = 0.5
"""With so much in chords one beat long, nothing is tied over a bar line."""
SHORTEST_FERMATA_BEATS = 0.6
"""Beyond the written length."""
BREATH_BEATS = 1.0
"""A held chord may be let go so long before the next."""
SHORT_REST_BARS = 2.5
GUIDED_BEATS = 2
"""After a pause the count keeps to its own pulse for so long, while the tracker finds it again."""

# Counting in.
FEWEST_CLICKS = 3
MOST_CLICKS = 16
UNEVEN_CLICK_BEATS = 0.05
UNEVEN_CLICK_SECONDS = 0.025
CHANCE_CLICKS = 4
CHANCE_UNEVEN_SECONDS = 0.008
"""Stray hits are now and then even by luck, but hardly more than so many, or more even than this."""
STRAY_SECONDS = 10.0
SLOW_CLICK_BEATS = 0.25
"""How far off the "one, two" at half the speed may be."""
ON_THE_COUNT_BEATS = 0.13
SHORT_KEY_BEATS = 0.7
NEAR_TEMPO_FACTOR = 1.15
TEMPI_APART_FACTOR = 1.04
COUNT_PERIODS_SECONDS = (0.25, 1.6)
QUICKEST_KEY_SECONDS = 0.3
COUNTED_EIGHTH_SECONDS = 0.42
"""With no tempo given, quicker clicks in 6/8 are its eighths."""
REST_BEFORE_COUNT_BEATS = 1.4
PAUSE_BEFORE_COUNT_SECONDS = 2.4
CLICK_SPREAD_DB = 10.0
CLICK_TIMBRE_DB = 7.0
TELLING_BAND_DB = -12.0
"""A band with less of a sound's energy says nothing about it."""
BASS_DB = -3.0
ALONE_DB = 22.0
"""Strokes that are softer than a count by less may be the rest of the band."""
KEY_COUNT_PATIENCE_SECONDS = 0.045
SOUND_COUNT_PATIENCE_SECONDS = 0.06
COUNTED_BACK_SECONDS = 0.04
"""A count so near the running clock is the drummer's, to bring the band back from a rest."""
FILL_BEATS = (1, 1 / 2, 2 / 3, 1 / 3)
"""The lengths of strokes in which a drummer does that."""
SAME_TEMPO_COUNT_SHARE = 0.03
SECOND_COUNT_SECONDS = 60.0
UNANSWERED_BEATS = 0.25
"""So long before its first bar is over, a start with nobody playing is taken back."""
LEAD_IN_SECONDS = 0.4
TAPS_OUTLAST_BEATS = 4
"""For so long tapped beats go on, while a new tracker finds them."""

# The input and the controls.
CHORD_SECONDS = 0.05
MOST_NOTES_A_SECOND = 200
FLOOD_BURST_SECONDS = 1.0
"""So many seconds' worth may come at once, as in an orchestra's chord."""
FLOOD_AFTERMATH_SECONDS = 2.0
NUDGE_SECONDS = 0.01
PRESS_ON_BEAT_BEATS = 0.25
"""A press so near a beat means that beat. Further off, the beat itself was wrong."""
SOUND_CHECK_BARS = 2
SOUND_CHECK_BPM = 100.0
SOUND_CHECK_MARGIN_DB = 3.0
