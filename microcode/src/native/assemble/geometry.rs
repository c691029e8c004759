//! Where a ROM's address fields lie, once the bits that select a lane are taken out.
//!
//! The source numbers the address bits as the chip's pins. A table holds whole words, so its own
//! addresses lack the select bits, and the image puts them back.

use std::ops::Range;

use crate::microword::Field;
use crate::native::format::{Counting, Format};
use crate::program::Lanes;
use crate::source::Diagnostic;

#[derive(Default)]
pub(super) struct Geometry {
    /// In the order of [`Format::address`].
    pub(super) fields: Vec<Field>,
    /// The number of addresses, unless only the rows tell.
    pub(super) size: Option<u32>,
}

pub(super) fn lanes(format: &Format) -> Option<Lanes> {
    let select = format.select.get();
    (select.is_some() || format.lane_widths.get().is_some()).then(|| Lanes {
        widths: format.lane_widths.get().cloned().unwrap_or_default(),
        select: select.map(|&(bit, _)| bit),
        order: select.map(|&(_, order)| order).unwrap_or_default(),
    })
}

impl Geometry {
    /// `width` is that of a word.
    pub(super) fn new(format: &Format, width: u32) -> Result<Self, Diagnostic> {
        let mut fields: Vec<Field> =
            format.address.all().iter().map(|own| own.field.clone()).collect();
        let highest = format.address.highest();
        let Some((top, end)) =
            highest.filter(|_| !matches!(format.counting.get(), Some(Counting::Whole(_))))
        else {
            return Ok(Self { fields, size: format.size.get().copied() });
        };

        let pins = match format.size.0 {
            None => end,
            Some((size, _)) if size.is_power_of_two() && size.ilog2() >= end => size.ilog2(),
            Some((size, span)) => {
                let message =
                    format!("the size must be a power of two, {} or more, but is {size}", 1 << end);
                return Err(Diagnostic::new(span, message)
                    .also(top.name.span, "this address field must fit"));
            }
        };
        let select = lanes(format)
            .and_then(|lanes| Some((lanes.select?, lanes.select_bits(width as usize))));
        let select = select.map_or(0..0, |(low, count)| low..low + count);
        check_overlaps(format, &select)?;

        for field in fields.iter_mut().filter(|field| field.low >= select.end) {
            field.low -= select.len() as u32;
        }
        let selecting = select.filter(|&bit| bit < pins).count() as u32;
        Ok(Self { fields, size: Some(1 << (pins - selecting)) })
    }
}

/// Address fields may overlap each other, but neither the step nor the select bits.
fn check_overlaps(format: &Format, select: &Range<u32>) -> Result<(), Diagnostic> {
    let meet = |field: &Field, bits: &Range<u32>| {
        field.low < bits.end && bits.start < field.low + field.width
    };
    let step = format.counting.get().map(|counting| counting.field());

    for (id, own) in format.address.with_ids() {
        let name = &own.name;
        if let Some(span) = format.select.span().filter(|_| meet(&own.field, select)) {
            let error = name
                .error(format!("the address field `{}` has a bit that selects a lane", name.text));
            return Err(error.also(
                span,
                format!("the lanes take the bits {}:{}", select.end - 1, select.start),
            ));
        }
        if let Some(step) = step.filter(|&step| step != id).map(|step| &format.address[step])
            && meet(&own.field, &(step.field.low..step.field.low + step.field.width))
        {
            let error = name.error(format!("the address field `{}` overlaps the step", name.text));
            return Err(error.also(step.name.span, "the step is here"));
        }
    }
    Ok(())
}
