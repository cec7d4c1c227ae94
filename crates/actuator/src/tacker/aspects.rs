//! A VNF's scale levels, as sizes.

use serde::Deserialize;

use super::components::Component;
use crate::Error;

/// One way in which a VNF scales. Its size is `base_size` plus its scale level.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Aspect {
    /// `None` means the VNF's only aspect.
    pub id: Option<String>,
    /// The size at scale level 0.
    pub base_size: u32,
    /// The largest size that may be ordered.
    pub max_size: u32,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Instance {
    pub(super) instantiated_vnf_info: Option<Levels>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(super) struct Levels {
    scale_status: Vec<Level>,
    max_scale_levels: Vec<Level>,
    /// The newest first, which is the order in which Tacker removes them.
    pub(super) vnfc_resource_info: Vec<Component>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Level {
    aspect_id: String,
    scale_level: u32,
}

impl Levels {
    /// The aspect's id and size.
    pub(super) fn of(&self, aspect: &Aspect) -> Result<(String, u32), Error> {
        let found = match (&aspect.id, &self.scale_status[..]) {
            (None, [only]) => Some(only),
            (id, all) => all.iter().find(|level| Some(&level.aspect_id) == id.as_ref()),
        };
        let Some(Level { aspect_id: id, scale_level }) = found else {
            let ids: Vec<_> = self.scale_status.iter().map(|level| &level.aspect_id).collect();
            return Err(Error::Unsuitable(format!(
                "set group to one of the VNF's aspects {ids:?}"
            )));
        };
        let size = |level: u32| aspect.base_size.saturating_add(level);
        let top = self.max_scale_levels.iter().find(|level| level.aspect_id == *id);
        match top.map(|top| size(top.scale_level)).filter(|&top| top < aspect.max_size) {
            Some(top) => Err(Error::Unsuitable(format!(
                "max_size must be at most {top}, where the aspect {id:?} ends"
            ))),
            None => Ok((id.clone(), size(*scale_level))),
        }
    }
}
