//! One sheet of an xlsx workbook, which is held in memory as text.

use std::io::BufReader;
use std::sync::Arc;

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};
use pocketcube_cube::unknown_name;

use super::batch::{Batch, Chunk, Origin};
use super::cells::{Cells, Missing};
use super::format::{Format, Opened, Outline, Request, TableFile};
use super::guard::Guard;
use super::input::{Handle, Input};
use super::margins::{self, Line, PREVIEW_LINES};
use super::styles::{self, Clues, Doubt, NumberStyle};
use super::texts::Texts;
use super::{Chunks, ReadOptions, SourceError, distinct_names};
use crate::column::Kind;

pub(super) const FORMAT: Format = Format { recognises: |_, start| start.starts_with(b"PK\x03\x04"), open };

const GUARD: Guard = Guard("an xlsx workbook; unpack any other zip archive");
const BATCH_ROWS: usize = 8192;
/// Excel's own limits, and ours on the cells down to each column's last.
const MAX_ROWS: usize = 1 << 20;
const MAX_COLUMNS: usize = 1 << 14;
const MAX_CELLS: usize = 100_000_000;

/// A column of the sheet, from its first row.
#[derive(Clone, Default)]
struct SheetColumn {
    shown: Texts,
    /// The numbers that the cells formatted as dates hold.
    serials: Texts,
    /// Whether any cell holds a number that is written here with a decimal point.
    has_numbers: bool,
}

struct Sheet {
    /// The workbook's name and its own.
    name: Arc<str>,
    columns: Vec<(SheetColumn, NumberStyle)>,
    /// Those of the table.
    rows: Vec<u32>,
    empty_rows: u64,
}

struct Workbook(Outline, Arc<Sheet>);

fn choose_sheet(
    book: &Xlsx<BufReader<Handle>>,
    wanted: Option<&str>,
    notes: &mut Vec<String>,
) -> Result<String, String> {
    let sheets = || book.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let names: Vec<&str> = sheets().map(|sheet| sheet.name.as_str()).collect();
    if let Some(wanted) = wanted {
        let found = names.iter().find(|name| super::same_name(name, wanted));
        return found
            .map(|name| (*name).to_owned())
            .ok_or_else(|| unknown_name("sheet", wanted, names.iter().copied()));
    }
    let first =
        sheets().find(|sheet| sheet.visible == SheetVisible::Visible).ok_or("it has no sheet of cells")?;
    notes.extend(
        (names.len() > 1)
            .then(|| format!("Read the sheet {:?}; `sheet` chooses among {names:?}", first.name)),
    );
    Ok(first.name.clone())
}

/// A cell as text, and its number if it is formatted as a date.
fn spell(value: &DataRef) -> (String, Option<f64>) {
    let text = match value {
        DataRef::Int(number) => number.to_string(),
        // Excel keeps 15 digits, and shows 0.1 + 0.2 as 0.3.
        DataRef::Float(number) => format!("{number:.14e}").parse().unwrap_or(*number).to_string(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text.clone(),
        DataRef::SharedString(text) => (*text).to_owned(),
        DataRef::Bool(truth) => truth.to_string(),
        DataRef::DateTime(time) if time.is_duration() => time.as_f64().to_string(),
        DataRef::DateTime(time) => {
            let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
            let (date, clock) =
                (format!("{year:04}-{month:02}-{day:02}"), format!("{hour:02}:{minute:02}:{second:02}"));
            let text = match time.as_f64() {
                0.0..1.0 => clock,
                serial if serial.fract() == 0.0 => date,
                _ if milli == 0 => format!("{date} {clock}"),
                _ => format!("{date} {clock}.{milli:03}"),
            };
            return (text, Some(time.as_f64()));
        }
        DataRef::Error(error) => error.to_string(),
        DataRef::Empty => String::new(),
    };
    (text, None)
}

fn read_columns(book: &mut Xlsx<BufReader<Handle>>, sheet: &str) -> Result<Vec<SheetColumn>, String> {
    let mut cells = book.worksheet_cells_reader(sheet).map_err(|error| error.to_string())?;
    let (mut columns, mut size) = (Vec::<SheetColumn>::new(), 0);
    while let Some(cell) = cells.next_cell().map_err(|error| error.to_string())? {
        let ((text, serial), (row, column)) = (spell(cell.get_value()), cell.get_position());
        let (row, column) = (row as usize, column as usize);
        if text.is_empty() {
            continue;
        } else if row >= MAX_ROWS || column >= MAX_COLUMNS {
            return Err("a cell lies past the sheet's end".to_owned());
        }
        columns.resize_with(columns.len().max(column + 1), SheetColumn::default);
        let column = &mut columns[column];
        size += (row + 1).saturating_sub(column.shown.rows());
        if size > MAX_CELLS {
            return Err("the sheet has more than 100 million cells".to_owned());
        }
        column.shown.put(row, &text).ok_or("its cells are out of order")?;
        serial.and_then(|serial| column.serials.put(row, &serial.to_string()));
        column.has_numbers |=
            text.contains('.') && matches!(cell.get_value(), DataRef::Float(_)) || serial.is_some();
    }
    columns.retain(|column| column.shown.rows() > 0);
    Ok(columns)
}

fn open(input: Input, options: &ReadOptions, missing: &Missing) -> Opened {
    let input = input.unpacked()?;
    let (path, handle, mut notes) = (&input.name, input.handle()?, Vec::new());
    let mut book = GUARD.run(path, || Xlsx::new(BufReader::new(handle)))?;
    let sheet = choose_sheet(&book, options.sheet.as_deref(), &mut notes)
        .map_err(|cause| SourceError::unreadable(path, cause))?;
    let columns = GUARD.run(path, || read_columns(&mut book, &sheet))?;
    let name = format!("{}, sheet {sheet:?}", path.display());

    let height = columns.iter().map(|column| column.shown.rows()).max().unwrap_or(0);
    let is_filled =
        |row: &usize| columns.iter().any(|column| !column.shown.get(*row).trim_ascii().is_empty());
    let texts = |row: usize| {
        Vec::from_iter(columns.iter().map(|it| String::from_utf8_lossy(it.shown.get(row)).trim().to_owned()))
    };
    let first = options.header_line.unwrap_or(0).saturating_sub(1) as usize;
    let lines = (first..height)
        .filter(is_filled)
        .take(PREVIEW_LINES)
        .map(|row| Line { number: row as u64 + 1, cells: texts(row) });
    let start = margins::header_line(name.as_ref(), &Vec::from_iter(lines), options, &mut notes)? as usize;
    let names = distinct_names(&start.checked_sub(1).map_or(vec![String::new(); columns.len()], texts));

    let size = [height - start, columns.len()];
    let cell = |row: usize, column: usize| columns[column].shown.get(start + row);
    let clues =
        (0..size[1]).map(|column| Clues::of((0..size[0].min(BATCH_ROWS)).map(|row| cell(row, column))));
    let mut styles = styles::settle(clues.collect(), options.decimal, Doubt::Neither);
    for (style, _) in styles.iter_mut().zip(&columns).filter(|(_, column)| column.has_numbers) {
        style.point = b'.';
    }
    let has_totals =
        margins::ends_with_totals(size, cell, |row, column| styles[column].float(cell(row, column)).ok());
    notes.extend(has_totals.then(|| margins::totals_note(height as u64)));
    let (all, keeps) =
        (start..height - usize::from(has_totals), margins::keeps_empty_rows(options, size, cell));
    let rows: Vec<u32> = all.clone().filter(|row| keeps || is_filled(row)).map(|row| row as u32).collect();

    let empty_rows = (all.len() - rows.len()) as u64;
    let sheet =
        Sheet { name: name.into(), columns: columns.into_iter().zip(styles).collect(), rows, empty_rows };
    let first_rows = &sheet.rows[..sheet.rows.len().min(BATCH_ROWS)];
    let infer = |(column, name)| sheet.cells(column, first_rows, Kind::Text).infer(name, missing);
    let fields = names.into_iter().enumerate().map(infer).collect();
    Ok(Box::new(Workbook(
        Outline { fields, skipped: Vec::new(), notes, size_bytes: input.size_bytes },
        Arc::new(sheet),
    )))
}

impl Sheet {
    fn cells<'a>(
        &'a self,
        column: usize,
        rows: &'a [u32],
        kind: Kind,
    ) -> Cells<'a, impl Fn(usize) -> &'a [u8]> {
        let (column, style) = &self.columns[column];
        let cell = move |row: usize| match column.serials.get(rows[row] as usize) {
            serial @ [_, ..] if kind == Kind::Number => serial,
            _ => column.shown.get(rows[row] as usize),
        };
        Cells::new(rows.len(), cell, style)
    }

    fn batch(&self, start: usize, requests: &[Request]) -> Result<Batch, SourceError> {
        let rows = &self.rows[start..self.rows.len().min(start + BATCH_ROWS)];
        let mut batch = Batch::new(rows.len(), Origin::Sheet(self.name.clone(), rows.to_vec()));
        batch.empty_rows = if start == 0 { self.empty_rows } else { 0 };
        for Request { column, reading } in requests {
            batch.push(self.cells(*column, rows, reading.kind).read(reading), reading)?;
        }
        Ok(batch)
    }
}

impl TableFile for Workbook {
    fn outline(&self) -> &Outline {
        &self.0
    }

    fn chunks(&self, requests: Arc<[Request]>) -> Result<Chunks<'_>, SourceError> {
        let starts = (0..self.1.rows.len()).step_by(BATCH_ROWS);
        let size_bytes = self.0.size_bytes / starts.len().max(1) as u64;
        Ok(Box::new(starts.map(move |start| {
            let (sheet, requests) = (self.1.clone(), requests.clone());
            Ok(Chunk {
                size_bytes,
                decode: Box::new(move || Ok(Box::new(std::iter::once(sheet.batch(start, &requests))))),
            })
        })))
    }
}
