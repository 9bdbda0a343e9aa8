//! A spectrum from a table's one column of values, or from the one that the user chose.

use super::blocks::{Block, blocks};
use super::series::{Floor, points};
use super::{Column, MeasuredSpectrum, jcamp, titles};
use crate::error::{Result, bail};
use crate::optics::Band;

fn only_column(block: &Block) -> Result<usize> {
    match block.value_columns()[..] {
        [column] => Ok(column),
        [] => bail!("there is no column of values"),
        _ if block.titles.is_empty() => bail!(
            "line {} has {} columns. With decimal commas, put semicolons between them; or else set `column` to one of {}",
            block.rows[0].line,
            block.width(),
            block.choices()
        ),
        _ => bail!("there are several columns of values; set `column` to one of {}", block.choices()),
    }
}

/// Values that are marked as percent become fractions.
pub fn read_spectrum(text: &str, column: Option<Column>, band: Band) -> Result<MeasuredSpectrum> {
    let blocks = if jcamp::is_jcamp(text) { vec![jcamp::block(text)?] } else { blocks(text)? };
    let block = &blocks[0];
    if let Some(second) = blocks.get(1) {
        bail!("a second table starts at line {}; a spectrum has one", second.rows[0].line);
    }
    let column = column.map_or_else(|| only_column(block), |wanted| block.find_column(wanted))?;
    let mut points = points(block.samples(column, band)?, Floor::ZeroWithinNoise, band)?;

    let label = format!("{} ; {}", block.title(column), block.stated_unit('y').unwrap_or_default());
    let has_signs = block.rows.iter().any(|row| row.cells.get(column).is_some_and(|cell| cell.ends_with('%')));
    // A remark counts only where the values cannot be fractions.
    let is_remarked =
        block.preamble.iter().any(|line| titles::says_percent(line)) && points.iter().any(|point| point.1 > 1.5);
    if has_signs || is_remarked || titles::says_percent(&label) {
        points.iter_mut().for_each(|point| point.1 /= 100.0);
    }
    let mut notes = Vec::new();
    if titles::says_absorbance(&label) {
        notes.push("its values are absorbances, and are taken as they stand".to_owned());
    }
    Ok(MeasuredSpectrum { points, notes })
}
