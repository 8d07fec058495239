use std::time::Duration;

use oapd_solver::internal::RequestExt;
use oapd_solver::{Request, Worth};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::cli::solve::problem::request_table;
use crate::geometry::Rect;
use crate::scene::read_rectangle_request;

fn json_request(text: &str) -> Result<Request> {
    read_rectangle_request(&Document::parse(text)?.root().object()?, Some(360.0))
}

fn quay() -> Request {
    let mut quay = Request::new(Rect::new(-1.5, 1200.0, 7.0, 5.0), Worth::Rate(4.0));
    quay.id = Some("quai é".into());
    quay
}

fn utf16(text: &str, unit_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit_bytes).collect()
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T>, start: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.starts_with(start), "{message}");
}

#[test]
fn every_encoding_and_line_end_gives_the_same_text() {
    let forms = [
        "\u{feff}aé\r\nb".as_bytes().to_vec(),
        b"a\xe9\rb\0".to_vec(),
        utf16("\u{feff}aé\r\nb", u16::to_le_bytes),
        utf16("\u{feff}aé\nb", u16::to_be_bytes),
        utf16("aé\nb", u16::to_le_bytes),
        utf16("aé\nb", u16::to_be_bytes),
    ];
    for bytes in forms {
        assert_eq!(decode(&bytes).unwrap(), "aé\nb");
    }
    assert_refused(
        decode(b"\xff\xfea\0b"),
        "the input starts as UTF-16LE but is cut short",
    );
    assert_refused(decode(b"PK\x03\x04\0\x08"), "line 1 has a NUL byte");
}

#[test]
fn untidy_json_reads_like_clean_json() {
    for text in [
        r#"{"id":"quai é","x":-1.5,"y":1200,"width":7,"height":5,"rate":4}"#,
        r#"{"ID":"quai \u00e9","\u0078":"-1,5","Y":" 1,200.0 ","Width":"7","HEIGHT":5e0,"Rate":4,"value":null,}"#,
        r#"{"more":{"x":[NaN,{}]},"id":"quai é","x":-1.5,"y":1200,"width":7,"height":5,"rate":4,"resolution":""}"#,
    ] {
        assert_eq!(json_request(text), Ok(quay()), "{text}");
    }
}

#[test]
fn a_bad_request_is_refused_by_the_name_of_its_field() {
    for (fields, start) in [
        (r#""rate":1"#, "width: is missing"),
        (r#""width":NaN,"rate":1"#, "width: must be a finite number"),
        (
            r#""width":-Infinity,"rate":1"#,
            "width: must be a finite number",
        ),
        (
            r#""width":1e999,"rate":1"#,
            "width: must be a finite number",
        ),
        (r#""width":0,"rate":1"#, "width: must be positive"),
        (
            r#""width":361,"rate":1"#,
            "width: 361 is more than a whole turn",
        ),
        (r#""width":true,"rate":1"#, "width: must be a number"),
        (
            r#""width":[1],"rate":1"#,
            "width: must be a number, not a list",
        ),
        (r#""width":1,"Width":2,"rate":1"#, "width: is given twice"),
        (
            r#""width":1,"value":"1,234""#,
            r#"value: "1,234" is ambiguous: write 1234"#,
        ),
        (r#""width":1,"value":-1"#, "value: must not be negative"),
        (
            r#""width":1"#,
            "rate: give either rate or value; both are missing",
        ),
        (
            r#""width":1,"rate":1,"value":1"#,
            "rate: give either rate or value, not both",
        ),
        (r#""width":1,"rate":1,"id":"\q""#, "id: "),
    ] {
        assert_refused(
            json_request(&format!(r#"{{"x":0,"y":0,"height":1,{fields}}}"#)),
            start,
        );
    }
}

#[test]
fn a_bad_entry_spares_the_others_in_its_list() {
    let document = Document::parse(r#"[{"x":1}, {"x":NaN}, 7, {"x":[[2]]}, {"x":3}]"#).unwrap();
    let read = document
        .root()
        .entries()
        .map(|entry| entry.object()?.required_number("x"));
    assert_eq!(
        read.map(Result::ok).collect::<Vec<_>>(),
        [Some(1.0), None, None, None, Some(3.0)]
    );
}

#[test]
fn malformed_json_is_refused_with_its_place() {
    assert_refused(
        Document::parse("{\n \"é\": 1 2}"),
        "malformed JSON at line 2, column 9: expected a comma or }",
    );
    assert_refused(
        Document::parse("[1] [2]"),
        "malformed JSON at line 1, column 5: expected the end",
    );
    assert_refused(
        Document::parse(r#"{"a":"b\"#),
        "malformed JSON at line 1, column 9: expected a closing quote",
    );
    assert_refused(
        Document::parse(&"[".repeat(1 << 20)),
        "JSON nested past the limit of 32",
    );
}

#[test]
fn durations_are_seconds_or_have_a_unit() {
    for (text, millis) in [
        ("2", 2000),
        ("0.05", 50),
        ("50ms", 50),
        (" 1,5 S", 1500),
        ("1M", 60_000),
        ("1m 1s", 61_000),
    ] {
        assert_eq!(duration(text), Ok(Duration::from_millis(millis)), "{text}");
    }
    for text in ["", "-1", "-1s", "soon", "NaN", "1e999", "1e18", "5 parsecs"] {
        assert!(duration(text).is_err(), "{text}");
    }
}

#[test]
fn a_time_needs_an_offset() {
    for text in [
        "2026-05-30T20:00:00+02:00",
        "2026-05-30 18:00:00.000z",
        "2026-05-30T20:00:00+0200",
    ] {
        assert_eq!(
            time(text).unwrap().to_rfc3339(),
            "2026-05-30T18:00:00+00:00"
        );
    }
    assert_refused(
        time("2026-05-30T18:00:00"),
        "must be an RFC 3339 time with an offset",
    );
}

#[test]
fn tables_as_spreadsheets_save_them_read_like_clean_ones() {
    for text in [
        "id,x,y,width,height,rate\nquai é,-1.5,1200,7,5,4",
        "sep=;\nHarbour; May\n\nID;X;Y;Width;Height;Rate;Value\n;;;;;;\nquai é;-1,5;1.200;7;5;4;;\n\n",
        "rate\tnote\tid\tx\ty\twidth\theight\n# checked\n4\t\"a\nb\"\tquai é\t\u{2212}1,5\t1 200\t7\t5\n",
        "id, x, y, width, height, rate\n\"quai é\",\"-1.5\",\"1,200\", \"7\", 5 , 4\n",
    ] {
        assert_eq!(request_table(text), Ok(vec![quay()]), "{text}");
    }
}

#[test]
fn a_doubtful_table_is_refused_with_its_line() {
    for (text, start) in [
        (
            "t\nx;y;width;height;rate\n\n1.200;0;1;1;1",
            r#"line 4, x: "1.200" is ambiguous: write 1200 for"#,
        ),
        (
            "x\ty\twidth\theight\trate\n1,200\t0\t1\t1\t1",
            r#"line 2, x: "1,200" is ambiguous"#,
        ),
        (
            "x,y,width,height,rate\n1,5,0,1,1,1",
            "line 2: 6 cells under a header of 5",
        ),
        (
            "x,y,width,height,rate,id\n0,0,1,1,1,\"a\n0,0,1,1,1,b\n",
            "line 2: a quote is opened and not closed",
        ),
        (
            "x,y,width,height,rate\n0,0,1,1,1\n0,0,1",
            "line 3, height: is missing",
        ),
        (
            "x,y,X,width,height,rate\n0,0,0,1,1,1",
            "line 2, x: names two columns",
        ),
        (
            "id,x,y,width,height,rate\na,0,0,1,1,1\nTotal,0,0,1,1,1",
            "line 3: this looks like a row of totals",
        ),
        (
            "x,y,w,h,rate\n0,0,1,1,1",
            "line 1: the header lacks width, height",
        ),
        ("0,0,1,1,1", "found no header row"),
    ] {
        assert_refused(request_table(text), start);
    }
}

#[test]
fn a_utf16_stream_splits_only_at_its_line_feeds() {
    // Both of these letters hold the byte of a line feed.
    for unit_bytes in [u16::to_le_bytes, u16::to_be_bytes] {
        let bytes = utf16("\u{feff}a\u{10a}\u{a00}\u{100}\nb\n", unit_bytes);
        let mut lines = Lines::new(bytes.as_slice());
        for expected in ["a\u{10a}\u{a00}\u{100}", "b"] {
            assert_eq!(
                decode(lines.next_line().unwrap().unwrap()).unwrap(),
                expected
            );
        }
        assert_eq!(lines.next_line().unwrap(), None);
    }
}

fn any_json() -> impl Strategy<Value = serde_json::Value> {
    let leaf = prop_oneof![
        any::<f64>().prop_map(Into::into),
        any::<bool>().prop_map(Into::into),
        ".*".prop_map(Into::into)
    ];
    leaf.prop_recursive(4, 30, 5, |inner| {
        let object = prop::collection::vec(("[a-z\"é\\\\]{0,3}", inner.clone()), 0..5);
        prop_oneof![
            prop::collection::vec(inner, 0..5).prop_map(Into::into),
            object.prop_map(FromIterator::from_iter)
        ]
    })
}

fn reads_as(ours: Value, theirs: &serde_json::Value) -> bool {
    use serde_json::Value::{Array, Bool, Null, Number, Object, String};
    match theirs {
        Null => ours.text() == Ok("null".into()),
        Bool(flag) => ours.text() == Ok(flag.to_string().into()),
        Number(number) => ours.number().ok() == number.as_f64(),
        String(text) => ours.text() == Ok(text.into()),
        Array(items) => {
            ours.entries().count() == items.len()
                && ours
                    .entries()
                    .zip(items)
                    .all(|(ours, item)| reads_as(ours, item))
        }
        Object(fields) => {
            fields.iter().all(
                |(name, field)| match ours.object().unwrap().get(name).unwrap() {
                    Some(ours) => reads_as(ours, field),
                    None => field.is_null() || field == "",
                },
            )
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 1000, ..ProptestConfig::default() })]

    #[test]
    fn json_reads_as_serde_json_wrote_it(value in any_json()) {
        for text in [format!("{value}"), format!("{value:#}")] {
            prop_assert!(reads_as(Document::parse(&text).unwrap().root(), &value));
        }
    }

    #[test]
    fn damaged_input_gives_valid_requests_or_a_printable_refusal(
        edits in prop::collection::vec((any::<usize>(), prop::sample::select(b"\"\\{}[],;:.-e0 \n\x1b\xc3\xa9".to_vec())), 1..4),
    ) {
        let json = r#"{"id":"é\n","x":"1,5","y":2e1,"width":3,"height":4,"more":[{}],"rate":5}"#;
        for sample in [json, "t\nid;x;y;width;height;rate\n\"é\";1,5;2;3;4;5\nb;1 000;2;3;4;5\n"] {
            let mut bytes = sample.as_bytes().to_vec();
            edits.iter().for_each(|&(place, byte)| bytes[place % sample.len()] = byte);
            let text = decode(&bytes).unwrap();
            for outcome in [json_request(&text).map(|request| vec![request]), request_table(&text)] {
                match outcome {
                    Ok(requests) => prop_assert!(requests.iter().all(|request| request.validate(None).is_ok())),
                    Err(error) => prop_assert!(!error.to_string().contains(char::is_control)),
                }
            }
        }
    }
}
