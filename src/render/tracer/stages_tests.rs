//! The stages' declarations against their shaders, and against each other.

use super::*;
use crate::gpu::Device;
use crate::render::instruments::shader_report::fullest_shape;
use crate::render::tests::scene;
use crate::render::tracer::accesses::{Operation, Target, accesses};
use crate::render::tracer::records::*;
use crate::render::tracer::stages::Access::*;
use crate::render::{BATCH_SUBMISSION, Tracer};
use std::collections::BTreeSet;

fn operations(access: Access) -> &'static [Operation] {
    match access {
        Read => &[Operation::Load],
        Write => &[Operation::Store],
        Update | Append => &[Operation::Load, Operation::Store],
        Add => &[Operation::Atomic],
    }
}

fn declared(declaration: &Declaration) -> BTreeSet<(Target, Operation)> {
    let of_use = |used: &Use| {
        let array = Target::Array(used.record.member);
        operations(used.access).iter().map(move |operation| (array, *operation))
    };
    let fills = declaration.fills.iter().map(|queue| (Target::Queue(*queue), Operation::Atomic));
    declaration.uses.iter().flat_map(of_use).chain(fills).collect()
}

/// Leaves out what every stage may do: to read its own queue, to leave a breadcrumb and to store queues' entries.
fn is_declarable((target, operation): &(Target, Operation)) -> bool {
    match target {
        Target::Array(member) => RECORDS.iter().any(|record| record.member == *member),
        _ => *operation == Operation::Atomic,
    }
}

fn name_of(target: Target) -> String {
    let record = RECORDS.iter().position(|record| Target::Array(record.member) == target);
    record.map_or(format!("{target:?}"), |index| format!("RECORDS[{index}]"))
}

#[test]
fn each_stage_does_just_what_it_declares() {
    let plan = Plan::new(&fullest_shape(), true);
    let mut faults = BTreeSet::new();
    for stage in plan.stages() {
        let sharing_shaders = || plan.stages().filter(|other| other.program.shaders == stage.program.shaders);
        let found: BTreeSet<_> =
            sharing_shaders().flat_map(|other| accesses(other.program)).filter(is_declarable).collect();
        let declared: BTreeSet<_> = sharing_shaders().flat_map(|other| declared(other.declaration)).collect();
        let name = stage.declaration.name;
        for (target, operation) in found.difference(&declared) {
            faults.insert(format!("{name} does not declare {operation:?} on {}", name_of(*target)));
        }
        // A queue may also be filled by setting its length.
        for (target, operation) in declared.difference(&found).filter(|(target, _)| matches!(target, Target::Array(_)))
        {
            let appends = |used: &Use| Target::Array(used.record.member) == *target && used.access == Append;
            if *operation != Operation::Load || !sharing_shaders().flat_map(|other| other.declaration.uses).any(appends)
            {
                faults.insert(format!("{name} declares {operation:?} on {} in vain", name_of(*target)));
            }
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

fn go_together(one: Access, other: Access) -> bool {
    matches!((one, other), (Read, Read) | (Add, Add) | (Append, Append | Read) | (Read, Append))
}

fn disturbs(one: &Stage, other: &Stage) -> bool {
    if let Work::Queue(queue) = other.work
        && one.declaration.fills.contains(&queue.min(QUEUE_FAMILIES))
    {
        return true;
    }
    // Solves work on slots of their own.
    if std::ptr::eq(one.declaration, other.declaration) {
        return one.work == other.work;
    }
    one.declaration.uses.iter().any(|own| {
        let of_same_record = other.declaration.uses.iter().filter(|used| std::ptr::eq(used.record, own.record));
        of_same_record.into_iter().any(|used| !go_together(own.access, used.access))
    })
}

fn conflicts(phase: &[Stage]) -> Vec<(&'static str, &'static str)> {
    let pairs = phase.iter().flat_map(|one| phase.iter().map(move |other| (one, other)));
    pairs.filter(|(one, other)| one.name != other.name && disturbs(one, other)).map(|(a, b)| (a.name, b.name)).collect()
}

#[test]
fn no_two_stages_of_a_phase_disturb_each_other() {
    let plan = Plan::new(&fullest_shape(), true);
    let photons_beside_paths = plan.starting_round.iter().zip(&plan.photon_round).map(|(a, b)| [&a[..], b].concat());
    for phase in plan.starting_round.iter().chain(&plan.later_round).cloned().chain(photons_beside_paths) {
        assert_eq!(conflicts(&phase), []);
    }
}

#[test]
fn any_two_phases_of_a_round_would_conflict_if_they_were_one() {
    let plan = Plan::new(&fullest_shape(), true);
    for pair in plan.starting_round.windows(2) {
        assert_ne!(conflicts(&pair.concat()), [], "{} needs no barrier before it", pair[1][0].name);
    }
}

#[test]
fn every_queue_that_a_stage_works_on_has_room_and_an_earlier_stage_that_fills_it() {
    let shape = fullest_shape();
    let mut filled = Vec::new();
    for phase in Plan::new(&shape, true).starting_round {
        for stage in &phase {
            let Work::Queue(queue) = stage.work else { continue };
            assert!(room_of(queue, &shape).capacity(GROUP_SIZE) > 0, "{}", stage.name);
            let is_scheduled = [QUEUE_NEW_PATHS, QUEUE_RAYS].contains(&queue);
            assert!(is_scheduled || filled.contains(&queue.min(QUEUE_FAMILIES)), "{}", stage.name);
        }
        filled.extend(phase.iter().flat_map(|stage| stage.declaration.fills));
    }
}

#[test]
fn a_queue_that_overflows_is_an_error() {
    let scene = scene("shape = [{ type = 'sphere' }]\nlight = [{ type = 'environment' }]", &["render.size=[32, 32]"]);
    let mut tracer = Tracer::new(Device::for_tests(), BATCH_SUBMISSION).unwrap();
    tracer.load(&scene).unwrap();
    tracer.loaded.as_mut().unwrap().pool.data.queues[QUEUE_HITS as usize].capacity = GROUP_SIZE;
    let error = tracer.trace(0..1).err().unwrap().to_string();
    assert!(error.contains(&format!("queue {QUEUE_HITS} of the tracer overflowed")), "{error}");
}
