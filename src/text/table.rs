//! Tables, as spreadsheets save them.

use std::borrow::Cow;

use csv::{ReaderBuilder, StringRecord};

use super::Result;
use super::error::{Fault, InputError};
use super::fields::Fields;
use super::number::DecimalMark;

const DELIMITERS: [u8; 4] = *b",;\t|";
/// How many rows of titles may stand above the header.
const MAX_TITLE_ROWS: usize = 100;
const MAX_COLUMNS: usize = 16_384;

/// Delimited text under a header row.
pub(crate) struct Table<'a> {
    text: &'a str,
    delimiter: u8,
    header: StringRecord,
    /// The offset at which the header row starts.
    header_offset: usize,
    mark: DecimalMark,
}

impl<'a> Table<'a> {
    /// Finds the delimiter and the header by the `required` columns, and the decimal mark from the `numeric` ones.
    pub(crate) fn parse(text: &'a str, required: &[&str], numeric: &[&str]) -> Result<Self> {
        let (header_offset, delimiter, header) = find_header(text, required)?;
        let mut table = Self {
            text,
            delimiter,
            header,
            header_offset,
            mark: DecimalMark::Unknown,
        };
        table.mark = table.decimal_mark(numeric)?;
        Ok(table)
    }

    /// Whether the text has a header row with all of these columns.
    pub(crate) fn has_columns(text: &str, columns: &[&str]) -> bool {
        find_header(text, columns).is_ok()
    }

    /// Reads up to `limit` rows; an error names the row's line.
    pub(crate) fn rows<T>(
        &self,
        limit: usize,
        mut read: impl FnMut(&Row) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = Vec::new();
        self.each_row(|row| {
            if items.len() == limit {
                return Err(InputError::new(
                    Fault::Limit,
                    "",
                    format!("past the limit of {limit} rows"),
                ));
            }
            items.push(read(row)?);
            Ok(())
        })?;
        Ok(items)
    }

    fn decimal_mark(&self, numeric: &[&str]) -> Result<DecimalMark> {
        let mut points = false;
        let mut commas = false;
        self.each_row(|row| {
            for name in numeric {
                let evidence = row
                    .cell(name)?
                    .filter(|cell| cell.contains(['.', ',']))
                    .and_then(super::number::evidence);
                points |= evidence == Some(DecimalMark::Point);
                commas |= evidence == Some(DecimalMark::Comma);
            }
            Ok(())
        })?;
        Ok(match (points, commas) {
            (true, true) => DecimalMark::Unknown,
            (true, false) => DecimalMark::Point,
            (false, true) => DecimalMark::Comma,
            // Spreadsheets write semicolons where the comma is the decimal mark.
            (false, false) if self.delimiter == b';' => DecimalMark::LikelyComma,
            (false, false) => DecimalMark::LikelyPoint,
        })
    }

    fn each_row(&self, mut visit: impl FnMut(&Row) -> Result<()>) -> Result<()> {
        let mut reader = reader(&self.text[self.header_offset..], self.delimiter);
        let mut cells = StringRecord::new();
        loop {
            let offset = self.header_offset + reader.position().byte() as usize;
            let visited = match reader.read_record(&mut cells) {
                Ok(false) => return Ok(()),
                Ok(true) if cells == self.header || is_blank_or_comment(&cells) => Ok(()),
                Ok(true) => self.check_shape(&cells).and_then(|()| {
                    visit(&Row {
                        table: self,
                        cells: &cells,
                    })
                }),
                Err(error) => Err(InputError::new(Fault::Malformed, "", error.to_string())),
            };
            visited.map_err(|error| self.on_line(error, offset))?;
        }
    }

    fn check_shape(&self, cells: &StringRecord) -> Result<()> {
        let reason = if cells
            .iter()
            .skip(self.header.len())
            .any(|cell| !cell.trim().is_empty())
        {
            let found = cells.len();
            let named = self.header.len();
            let delimiter = char::from(self.delimiter);
            format!(
                "{found} cells under a header of {named}: put quotes round any cell that holds {delimiter:?}"
            )
        } else if cells.iter().any(|cell| self.swallows_rows(cell)) {
            "a quote is opened and not closed".into()
        } else if ["total", "totals", "grand total", "sum"]
            .iter()
            .any(|label| is_column(&cells[0], label))
        {
            "this looks like a row of totals: remove it, or give it another name".into()
        } else {
            return Ok(());
        };
        Err(InputError::new(Fault::Malformed, "", reason))
    }

    /// Whether a quoted cell runs on over what look like whole rows.
    fn swallows_rows(&self, cell: &str) -> bool {
        cell.lines()
            .skip(1)
            .any(|line| line.split(char::from(self.delimiter)).count() >= self.header.len())
    }

    fn on_line(&self, error: InputError, offset: usize) -> InputError {
        // The reader passes over empty lines before a row.
        let (before, after) = self.text.split_at(self.text.floor_char_boundary(offset));
        let line = 1
            + before.matches('\n').count()
            + after.bytes().take_while(|&byte| byte == b'\n').count();
        let comma = if error.field.is_empty() { "" } else { ", " };
        InputError {
            field: format!("line {line}{comma}{}", error.field),
            ..error
        }
    }
}

fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes())
}

fn is_blank_or_comment(cells: &StringRecord) -> bool {
    let mut filled = cells.iter().map(str::trim).filter(|cell| !cell.is_empty());
    filled
        .next()
        .is_none_or(|first| first.starts_with(['#', '`']) && filled.next().is_none())
}

/// A cell without its padding, and without quotes that the padding hid from the reader.
fn unpadded(cell: &str) -> &str {
    let trimmed = cell.trim();
    let hidden = trimmed
        .strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'));
    hidden.filter(|_| cell.starts_with(' ')).unwrap_or(trimmed)
}

fn is_column(heading: &str, name: &str) -> bool {
    unpadded(heading)
        .trim_start_matches(['#', ' '])
        .eq_ignore_ascii_case(name)
}

/// The header's offset, delimiter and cells.
fn find_header(text: &str, required: &[&str]) -> Result<(usize, u8, StringRecord)> {
    let mut closest = (0, required.to_vec());
    let mut offset = 0;
    for (index, line) in text
        .split_inclusive('\n')
        .enumerate()
        .take(MAX_TITLE_ROWS + 1)
    {
        for delimiter in DELIMITERS {
            if line
                .bytes()
                .filter(|&byte| byte == delimiter)
                .nth(MAX_COLUMNS)
                .is_some()
            {
                let reason = format!("more than the limit of {MAX_COLUMNS} columns");
                return Err(InputError::new(
                    Fault::Limit,
                    format!("line {}", index + 1),
                    reason,
                ));
            }
            let Some(Ok(header)) = reader(line, delimiter).into_records().next() else {
                continue;
            };
            let mut absent = required.to_vec();
            absent.retain(|name| !header.iter().any(|heading| is_column(heading, name)));
            if absent.is_empty() {
                return Ok((offset, delimiter, header));
            } else if absent.len() < closest.1.len() {
                closest = (index + 1, absent);
            }
        }
        offset += line.len();
    }
    Err(match (closest.0, closest.1.join(", ")) {
        (0, names) => InputError::new(
            Fault::Malformed,
            "",
            format!("found no header row with the columns {names}"),
        ),
        (line, names) => InputError::new(
            Fault::Missing,
            format!("line {line}"),
            format!("the header lacks {names}"),
        ),
    })
}

/// One row, whose fields are named by the header in any letter case.
pub(crate) struct Row<'a> {
    table: &'a Table<'a>,
    cells: &'a StringRecord,
}

impl Row<'_> {
    fn cell(&self, name: &str) -> Result<Option<&str>> {
        let mut columns = self
            .table
            .header
            .iter()
            .zip(self.cells)
            .filter(|(heading, _)| is_column(heading, name));
        match (columns.next(), columns.next()) {
            (_, Some(_)) => Err(InputError::invalid("names two columns").within(name)),
            (column, None) => Ok(column
                .map(|(_, cell)| unpadded(cell))
                .filter(|cell| !cell.is_empty())),
        }
    }
}

impl Fields for Row<'_> {
    fn text(&self, name: &str) -> Result<Option<Cow<'_, str>>> {
        Ok(self.cell(name)?.map(Cow::Borrowed))
    }

    fn number(&self, name: &str) -> Result<Option<f64>> {
        self.parsed(name, |cell| super::number::parse(cell, self.table.mark))
    }
}
