//! Opens the sources and the target that a service's declaration names.

use tideline_actuator::nova::{Flavors, Servers};
use tideline_actuator::{Target, heat, tacker};
use tideline_service::Ends;

use crate::{Sources, Tenant};
use tideline_service::declaration::{Mode, Part, Place, Spec};

/// Both ends go through `tenant`, the service's own project. A tier that scales by flavor learns
/// its sizes here.
pub async fn connect(spec: &mut Spec, tenant: &Tenant, sources: &Sources) -> Result<Ends, String> {
    let target = target(spec, tenant);
    if let Some(ladder) = target.ladder().await.map_err(|error| error.to_string())? {
        spec.climb(ladder)?;
    }
    let watched = spec.watched.iter().map(|signal| sources.open(signal, tenant));
    let watched = watched.collect::<Result<_, _>>()?;
    Ok(Ends { source: sources.open(&spec.demand, tenant)?, watched, target })
}

fn target(spec: &Spec, tenant: &Tenant) -> Box<dyn Target> {
    let (project, flavors) = (tenant.project.clone(), Flavors::new(spec.flavors.clone()));
    match spec.place.clone() {
        Place::Stack { name, id } => {
            let stack = heat::Stack { project, name, id };
            let group = |part: &Part| heat::Group {
                resource: part.group.clone(),
                parameter: part.parameter.clone(),
                may_be_empty: part.min_size == 0 && !spec.demand.is_of_instances(),
            };
            match &spec.parts[..] {
                [part] if !spec.flavors.is_empty() => {
                    let heat::Group { resource, parameter, .. } = group(part);
                    Box::new(heat::Resized { stack, resource, parameter, flavors })
                }
                [part] if part.signals.is_some() => Box::new(heat::Signalled::new(
                    stack,
                    part.group.clone(),
                    spec.mode == Mode::Act,
                )),
                parts => {
                    Box::new(heat::Groups { stack, groups: parts.iter().map(group).collect() })
                }
            }
        }
        Place::Servers(ids) => Box::new(Servers { project, ids, flavors }),
        Place::Vnf(id) => {
            let aspect = |part: &Part| tacker::Aspect {
                id: part.group.clone(),
                base_size: part.base_size,
                max_size: part.max_size,
            };
            let vnf = tacker::Vnf { project, id, aspects: spec.parts.iter().map(aspect).collect() };
            Box::new(vnf.scaled_with(spec.additional_params.clone()))
        }
    }
}
