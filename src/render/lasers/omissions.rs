//! What the tracing of one laser left out, for the user.

use crate::scene::material::{Coverage, Material};
use std::collections::{BTreeMap, BTreeSet};

/// Of a laser's power.
const NOTABLE_POWER: f64 = 1e-4;
/// Of a field's power, if that field has a notable rank.
const NOTABLE_DETAIL: f64 = 0.02;
pub const NOTABLE_RANK: f64 = 0.02;

#[derive(Default)]
pub struct Omissions {
    notes: BTreeSet<String>,
    /// For each limit, the ranks of the beams that it ended.
    ended: BTreeMap<String, f64>,
    /// For each material, the largest share of a field's power that its samples lost there.
    lost_detail: BTreeMap<String, f64>,
    /// The largest error of a wavefront in waves, and the material after which it arose.
    aberration: Option<(f64, String)>,
}

impl Omissions {
    pub fn note(&mut self, note: String) {
        self.notes.insert(note);
    }

    /// If a beam sees less of a material than a lamp does.
    pub fn note_roughly_met(&mut self, material: &Material) {
        if material.normal_map.is_some() || matches!(material.coverage, Coverage::Blended { .. }) {
            let limit =
                "a laser's beam takes it as smooth and as wholly there or not, whatever its normal map and alpha";
            self.note(format!("material `{}`: {limit}", material.name));
        }
    }

    pub fn end_beam(&mut self, limit: &str, rank: f64) {
        *self.ended.entry(limit.to_owned()).or_default() += rank;
    }

    pub fn lose_detail(&mut self, material: &str, share: f64, rank: f64) {
        if share > NOTABLE_DETAIL && rank > NOTABLE_RANK {
            let known = self.lost_detail.entry(material.to_owned()).or_default();
            *known = known.max(share.min(1.0));
        }
    }

    pub fn aberrate(&mut self, material: &str, waves: f64, rank: f64) {
        if waves > self.aberration.as_ref().map_or(0.25, |(known, _)| *known) && rank > 5.0 * NOTABLE_RANK {
            self.aberration = Some((waves, material.to_owned()));
        }
    }

    pub fn notes(self) -> impl Iterator<Item = String> {
        let ended = self.ended.into_iter().filter(|(_, share)| *share > NOTABLE_POWER).map(|(limit, share)| {
            format!(
                "{limit} ends beams that still have {:.2}% of a laser's light, and so {:.0}% of its field. That much may be \
                 missing from the picture, or from its fringes",
                100.0 * share.min(1.0),
                100.0 * share.min(1.0).sqrt()
            )
        });
        let lost_detail = self.lost_detail.into_iter().map(|(material, share)| {
            format!(
                "at `{material}` a laser's field has finer detail than its samples hold, so the {:.0}% of its light that is \
                 bent farthest is left out",
                100.0 * share
            )
        });
        let aberration = self.aberration.map(|(waves, material)| {
            format!(
                "a laser's beam is paraxial. Behind `{material}` its real wavefront differs from that by about {waves:.1} \
                 waves, so its focus is sharper than a real one"
            )
        });
        self.notes.into_iter().chain(ended).chain(lost_detail).chain(aberration)
    }
}
