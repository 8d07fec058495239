//! A file as people type it, made into one that the strict reader takes. No line moves.

use std::borrow::Cow;

use super::parse::parse;
use crate::text;

/// Each repair costs one reading of the file.
const MAX_REPAIRS: usize = 200;

/// Only what the reader stumbles over is touched, so ids and labels stay as they were written.
pub(super) fn tidy(text: &str) -> Cow<'_, str> {
    let mut tidied = Cow::Borrowed(text);
    let mut last: Option<(usize, Cow<str>)> = None;
    for _ in 0..MAX_REPAIRS {
        let Err(error) = parse(&tidied) else {
            break;
        };
        let Some(span) = error.span() else { break };
        // A repair that did not help is taken back, so that the error quotes what was written.
        if let Some((_, before)) = last.take().filter(|(start, _)| *start == span.start) {
            return before;
        }
        let repaired = match tidied
            .get(span.clone())
            .and_then(|written| repair(written, error.message()))
        {
            Some(token) => [&tidied[..span.start], &token, &tidied[span.end..]].concat(),
            None if tidied.contains('\u{a0}') => tidied.replace('\u{a0}', " "),
            None => break,
        };
        last = Some((span.start, std::mem::replace(&mut tidied, repaired.into())));
    }
    tidied
}

fn repair(written: &str, complaint: &str) -> Option<String> {
    if written.contains(['\n', '=']) {
        return None;
    }
    if complaint.starts_with("unknown field") || complaint.starts_with("unknown variant") {
        return Some(written.to_lowercase());
    }
    let quoted = complaint
        .starts_with("invalid type: string")
        .then(|| written.trim_matches(['"', '\'']).trim())?;
    match quoted.to_lowercase().as_str() {
        flag @ ("true" | "false") => Some(flag.into()),
        _ => text::number(quoted).ok().map(|number| number.to_string()),
    }
}

#[cfg(test)]
mod tests {
    use crate::config::Config;

    const CLEAN: &str = "[[scenes]]\nid = 'Bay'\nkind = 'panorama'\n[[scenes.cameras]]\nid = '007'\npixels = 1920\n\
        frames = [{ width = 8.5, height = 6 }]";

    #[test]
    fn quotes_letter_case_and_pasted_spaces_change_nothing() {
        let scenes = |text: &str| Config::parse("f.toml", text, []).unwrap().towers;
        let forms = [
            ("1920", "\"1920\""),
            ("8.5", "'8,5'"),
            ("panorama", "Panorama"),
            ("kind", "KIND"),
            (" = ", "\u{a0}= "),
        ];
        for (clean, untidy) in forms {
            assert_eq!(
                scenes(&CLEAN.replace(clean, untidy)),
                scenes(CLEAN),
                "{untidy}"
            );
        }
    }

    #[test]
    fn what_cannot_be_repaired_is_quoted_as_it_was_written() {
        for (clean, bad) in [
            ("1920", "\"19.5\""),
            ("1920", "\"1,920\""),
            ("pixels", "Pixel"),
        ] {
            let error = Config::parse("f.toml", &CLEAN.replace(clean, bad), [])
                .unwrap_err()
                .to_string();
            assert!(
                error.starts_with("f.toml:6: ") && error.contains(bad),
                "{error}"
            );
        }
    }
}
