//! Numbers with either decimal mark, and with or without groups of thousands.

use super::Result;
use super::error::{InputError, excerpt};

/// What is known about the mark in `1.234` and `1,234`; every other number speaks for itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum DecimalMark {
    Point,
    Comma,
    /// `1.234` is a fraction, and `1,234` is refused as ambiguous.
    LikelyPoint,
    /// `1,234` is a fraction, and `1.234` is refused as ambiguous.
    LikelyComma,
    /// Both are refused as ambiguous.
    Unknown,
}

/// A finite number that stands alone, with no others to show its decimal mark.
pub(crate) fn number(text: &str) -> Result<f64> {
    parse(text, DecimalMark::LikelyPoint)
}

/// A finite number.
#[inline]
pub(super) fn parse(text: &str, mark: DecimalMark) -> Result<f64> {
    match (mark, text.parse::<f64>()) {
        (DecimalMark::Point | DecimalMark::LikelyPoint, Ok(number)) if number.is_finite() => {
            Ok(number)
        }
        _ => parse_local(text, mark),
    }
}

/// The decimal mark that this number proves its file to use.
pub(super) fn evidence(text: &str) -> Option<DecimalMark> {
    match readings(text) {
        (Some(_), None) => Some(DecimalMark::Point),
        (None, Some(_)) => Some(DecimalMark::Comma),
        _ => None,
    }
}

fn parse_local(text: &str, mark: DecimalMark) -> Result<f64> {
    let number = match (readings(text), mark) {
        ((None, None), _) => {
            return Err(InputError::invalid(format!(
                "must be a number, not {}",
                excerpt(text)
            )));
        }
        ((Some(number), None) | (None, Some(number)), _) => number,
        ((Some(number), _), DecimalMark::Point) | ((_, Some(number)), DecimalMark::Comma) => number,
        ((Some(number), _), DecimalMark::LikelyPoint) if !text.contains(',') => number,
        ((_, Some(number)), DecimalMark::LikelyComma) if !text.contains('.') => number,
        ((Some(first), Some(second)), _) => {
            let (fraction, whole) = if first.abs() < second.abs() {
                (first, second)
            } else {
                (second, first)
            };
            let fix =
                format!("write {whole} for the whole number, or {fraction:.4} for the fraction");
            return Err(InputError::invalid(format!(
                "{} is ambiguous: {fix}",
                excerpt(text)
            )));
        }
    };
    if number.is_finite() {
        return Ok(number);
    }
    Err(InputError::invalid(format!(
        "must be a finite number, not {}",
        excerpt(text)
    )))
}

/// The number as read with a decimal point, and with a decimal comma.
fn readings(text: &str) -> (Option<f64>, Option<f64>) {
    let text = text.trim();
    match text.parse().ok().filter(|_| !text.contains('.')) {
        Some(number) => (Some(number), Some(number)),
        None => (reading(text, '.', ','), reading(text, ',', '.')),
    }
}

fn reading(text: &str, decimal: char, group: char) -> Option<f64> {
    let (sign, unsigned) = text
        .strip_prefix(['-', '\u{2212}'])
        .map_or(("", text), |rest| ("-", rest));
    let (whole, fraction) = unsigned.split_once(decimal).unwrap_or((unsigned, ""));
    let separators = [group, ' ', '\u{a0}', '\u{202f}', '\'', '\u{2019}'];
    if let Some((first, rest)) = whole.split_once(separators) {
        let leads = (1..=3).contains(&first.len()) && !first.starts_with('0');
        if !leads || !rest.split(separators).all(is_group) {
            return None;
        }
    }
    let point = if unsigned.contains(decimal) { "." } else { "" };
    format!("{sign}{}{point}{fraction}", whole.replace(separators, ""))
        .parse()
        .ok()
}

fn is_group(digits: &str) -> bool {
    digits.len() == 3 && digits.bytes().all(|byte| byte.is_ascii_digit())
}
