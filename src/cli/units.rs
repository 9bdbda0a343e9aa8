//! Ranges, numbers and durations on the command line.

use std::ops::Range;
use std::time::Duration;

/// `A..B` leaves B out, and `A..=B` does not. A lone number is a range of one.
pub fn range(text: &str) -> Result<Range<u32>, String> {
    let number = |part: &str| part.trim().parse::<u32>().ok();
    let through = |start: &str, last: &str| Some(number(start)?..number(last)?.checked_add(1)?);
    let range = match (text.split_once("..="), text.split_once("..")) {
        (Some((start, last)), _) => through(start, last),
        (None, Some((start, end))) => number(start).zip(number(end)).map(|(start, end)| start..end),
        (None, None) => through(text, text),
    };
    range.filter(|range| !range.is_empty()).ok_or("expected A..B with A below B, which runs from A to B-1".to_owned())
}

pub const MAX_FRAMES: usize = 1_000_000;

/// In order, and each once.
#[derive(Clone)]
pub struct Frames(pub Vec<u32>);

/// Numbers and ranges between commas. A range may end in `:STEP`.
pub fn frames(text: &str) -> Result<Frames, String> {
    let mut frames = Vec::new();
    for part in text.split(',') {
        let (span, step) = part.split_once(':').unwrap_or((part, "1"));
        let step = step.trim().parse().ok().filter(|step| *step > 0).ok_or("a step is a whole number from 1 on")?;
        let span = range(span).map_err(|cause| format!("`{part}`: {cause}, or a frame's number"))?;
        frames.extend(span.step_by(step).take(MAX_FRAMES + 1));
        if frames.len() > MAX_FRAMES {
            return Err(format!("the limit is {MAX_FRAMES} frames"));
        }
    }
    frames.sort_unstable();
    frames.dedup();
    Ok(Frames(frames))
}

/// Such as `90s`, `500ms`, `1h30m`, `1:30:00`, or a number of seconds.
pub fn duration(text: &str) -> Result<Duration, String> {
    let number = |part: &str| part.trim().parse::<f64>().ok().filter(|number| *number >= 0.0);
    // humantime refuses some fractions, such as .5h, so a lone amount is multiplied here.
    let with_units = || {
        let amount = text.trim().trim_end_matches(char::is_alphabetic);
        let unit = &text.trim()[amount.len()..];
        let seconds = |text: &str| humantime::parse_duration(text).ok().map(|time| time.as_secs_f64());
        match number(amount) {
            Some(amount) => Some(amount * seconds(&format!("1{unit}"))?),
            None => seconds(text),
        }
    };
    let on_the_clock = || text.split(':').try_fold(0.0, |total, part| Some(60.0 * total + number(part)?));
    let seconds = on_the_clock().or_else(with_units).filter(|seconds| *seconds > 0.0 && *seconds < 1e9);
    seconds.map(Duration::from_secs_f64).ok_or("expected a time such as 90s, 10m or 1h30m".to_owned())
}

pub fn finite(text: &str) -> Result<f64, String> {
    text.parse().ok().filter(|number: &f64| number.is_finite()).ok_or("expected a number".to_owned())
}

pub fn positive(text: &str) -> Result<f64, String> {
    finite(text).ok().filter(|number| (1e-9..1e12).contains(number)).ok_or("expected a positive number".to_owned())
}

pub fn show_duration(time: Duration) -> String {
    match time.as_secs() {
        0..60 => format!("{:.1} s", time.as_secs_f64()),
        seconds @ 60..3600 => format!("{} min {} s", seconds / 60, seconds % 60),
        seconds => format!("{} h {} min", seconds / 3600, seconds / 60 % 60),
    }
}

pub fn show_ranges(ranges: &[Range<u32>]) -> String {
    ranges.iter().map(|range| format!("{range:?}")).collect::<Vec<_>>().join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::render_keys::{Crop, MAX_SIDE, Size};
    use crate::scene::tests::for_all;

    #[test]
    fn values_read_back_as_written() {
        for_all((1..=MAX_SIDE, 1..=MAX_SIDE), |(a, b)| {
            assert_eq!(format!("{a}x{b}").parse(), Ok(Size([a, b])));
            assert_eq!(range(&format!("{a}..{}", a + b)), Ok(a..a + b));
            assert_eq!(range(&format!("{a}..={a}")), range(&a.to_string()));
            assert_eq!(format!("{a}x{b}+3+4").parse(), Ok(Crop([3, 4, a, b])));
            assert_eq!(format!("3,4,{a},{b}").parse(), Ok(Crop([3, 4, a, b])));
            assert_eq!(duration(&format!("{a}m{b}s")), Ok(Duration::from_secs((60 * a + b).into())));
        });
        for text in ["1:30:00", "1.5h", "1h30m", "90min", "5400", ".0625d"] {
            assert_eq!(duration(text), Ok(Duration::from_secs(5400)), "{text}");
        }
        for text in ["1,2,3", "1,2,3,4,5", "1x2,3,4", "1,2,3,-4"] {
            assert!(text.parse::<Crop>().is_err(), "{text}");
        }
    }

    #[test]
    fn any_text_is_refused_or_gives_a_usable_value() {
        for_all("[0-9x.=:+,smhdinfae×é -]{0,12}", |text| {
            assert!(text.parse::<Size>().iter().flat_map(|size| size.0).all(|side| side > 0));
            assert!(range(&text).iter().all(|range| !range.is_empty()));
            assert!(duration(&text).iter().all(|time| time.as_secs() < 1_000_000_000));
        });
    }
}
