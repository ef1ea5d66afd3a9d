//! The record in a table of text.

use super::document;
use super::json::{self, Json, Object};
use super::stored::Stored;
use crate::container::ReadAt;
use crate::record::{Description, Jump};
use crate::{Error, Result};

pub(super) fn describe(stored: &Stored<impl ReadAt>) -> Result<Description> {
    let layout = stored.attachment("layout")?;
    let said =
        stored.signals().first().and_then(|first| said_in(&Object::parse(&layout)?, first.fs));
    let (comments, jumps) =
        said.ok_or_else(|| Error::corrupt("the stored layout of the text file is malformed"))?;
    let (about, file) = (document::about(stored)?, stored.file_name("text")?);
    let found = document::describe(&about, "text", &file, stored.signals())?;
    Ok(Description { comments, jumps, ..found })
}

/// The lines above the table that say anything.
pub fn comments(above: &[String]) -> Vec<String> {
    let texts = above.iter().map(|line| line.trim_matches([' ', '\t', ',', ';', '#']));
    texts.filter(|text| !text.is_empty()).map(String::from).collect()
}

fn said_in(layout: &Object, fs: f64) -> Option<(Vec<String>, Vec<Jump>)> {
    let jump = |pair: &Json| {
        let [row, seconds] = json::items(pair)? else { return None };
        let row = json::count(row).filter(|&row| row > 0)?;
        Some(Jump { at: row as f64 / fs, seconds: json::finite(seconds)? })
    };
    Some((comments(&layout.list("above", json::text)?), layout.list("jumps", jump)?))
}
