//! One search from start to report: which walk to take, and what it has shown.

use std::collections::BTreeSet;

use sysmod_runtime::parts::{self, Place, Semantics};
use sysmod_runtime::{Error, Result, System};

use crate::growth::growing;
use crate::limits::Gauge;
use crate::report::Report;
use crate::settings::{Claim, Settings, UNLIMITED};
use crate::space::{Halt, Space};
use crate::violation::{Violation, ViolationKind, record};
use crate::walk::breadth::Breadth;
use crate::walk::graph::Graph;
use crate::walk::sample::sample;
use crate::walk::{Counterexample, Survey, cycles};

pub(crate) fn search(system: &System, mut settings: Settings<'_>) -> Result<Report> {
    let (origin, network) = system.search_origin()?;
    if let Some([delays, loses, duplicates, reorders]) = network.map(|network| network.mishaps()) {
        if delays && settings.semantics.instant_steps {
            let reason = "a search with instant steps cannot cover the delays of a network; \
                          leave `instant_steps` off, which allows any delay";
            return Err(Error::Invalid(reason.into()));
        }
        let mishaps = &mut settings.mishaps;
        mishaps.losses = if loses && mishaps.losses == 0 { UNLIMITED } else { mishaps.losses };
        mishaps.duplicates = mishaps.duplicates.max(duplicates.into());
        mishaps.reordering |= reorders;
    }
    let mut gauge = Gauge::start(settings.limits, settings.progress);
    let mut semantics = settings.semantics;
    loop {
        match attempt(&origin, &settings, semantics, &mut gauge) {
            Ok(report) => return Ok(report),
            Err(Halt::Error(error)) => return Err(error),
            Err(Halt::ReadsTime) => semantics.absolute_time = true,
        }
    }
}

fn attempt(
    origin: &System,
    settings: &Settings<'_>,
    semantics: Semantics,
    gauge: &mut Gauge,
) -> Result<Report, Halt> {
    let mut space = Space::new(origin, settings, semantics)?;
    let mut notes = assumptions(settings);
    let survey = match settings.sampling {
        Some(sampling) => {
            notes.extend(settings.has_liveness().then(|| "sampling checks no liveness".into()));
            sample(&mut space, gauge, sampling)?
        }
        None => walk(&mut space, gauge, &mut notes)?,
    };
    Ok(report(&space, survey, notes)?)
}

fn assumptions(settings: &Settings<'_>) -> Vec<String> {
    let mishaps = settings.mishaps.to_string();
    let notes = [
        settings.semantics.instant_steps.then(|| "steps take no time".to_owned()),
        settings
            .semantics
            .scheduled
            .then(|| "only what the scheduler can pick is tried".to_owned()),
        (!mishaps.is_empty()).then(|| format!("with {mishaps}")),
        (!settings.deadlocks).then(|| "deadlocks count as final states".to_owned()),
    ];
    notes.into_iter().flatten().chain(settings.triggers.notes()).collect()
}

fn walk(space: &mut Space<'_>, gauge: &mut Gauge, notes: &mut Vec<String>) -> Result<Survey, Halt> {
    let settings = space.settings;
    if settings.has_liveness() {
        let fairness = format!("{:?}", settings.fairness).to_lowercase().replace("none", "no");
        notes.push(format!("{fairness} fairness"));
        return walk_graph(space, gauge, notes);
    }
    space.adopt_symmetry()?;
    let is_symmetric = space.symmetry.is_some();
    let is_calm = !settings.mishaps.befall_signals() && settings.crashes.is_empty();
    let mut breadth = Breadth::new(space, gauge, settings.reduction && is_calm);
    let survey = breadth.run(!settings.fingerprints)?;
    if survey.is_complete && breadth.has_suspects() {
        drop(breadth);
        space.symmetry = None;
        return walk_graph(space, gauge, notes);
    }
    let means = [
        (breadth.reduction.is_some(), "with partial-order reduction"),
        (is_symmetric, "with symmetry"),
        (settings.fingerprints, "states were compared by 64-bit fingerprints"),
    ];
    notes.extend(means.into_iter().filter(|(used, _)| *used).map(|(_, note)| note.to_owned()));
    Ok(survey)
}

/// Finds all states as they are, and then looks at the runs through them.
fn walk_graph(
    space: &mut Space<'_>,
    gauge: &mut Gauge,
    notes: &mut Vec<String>,
) -> Result<Survey, Halt> {
    let settings = space.settings;
    if !settings.alike.is_empty() || settings.fingerprints {
        notes.push(
            "symmetry and fingerprints were left out, as they are unsound for liveness".into(),
        );
    }
    let mut breadth = Breadth::new(space, gauge, false);
    let mut survey = breadth.run(true)?;
    if !survey.is_complete {
        return Ok(survey);
    }
    let (has_suspects, seen) = (breadth.has_suspects(), breadth.seen);
    let graph = match Graph::new(space, &seen, gauge)? {
        Ok(graph) => graph,
        Err(limit) => return Ok(Survey { is_complete: false, limit: Some(limit), ..survey }),
    };
    if has_suspects {
        survey.counterexample = graph.find_deadlock(space)?;
    }
    for property in &settings.properties {
        if survey.counterexample.is_none() {
            survey.counterexample = cycles::refute(&graph, space, property)?;
        }
    }
    Ok(survey)
}

fn report(space: &Space<'_>, survey: Survey, notes: Vec<String>) -> Result<Report> {
    let properties = &space.settings.properties;
    let is_unmet = |number: &usize| {
        matches!(properties[*number].claim, Claim::Sometimes)
            && survey.examples.iter().all(|(met, _)| met != number)
    };
    let unmet: Vec<_> =
        (0..properties.len()).filter(is_unmet).map(|n| properties[n].name.clone()).collect();
    let never = unmet.first().filter(|_| survey.is_complete).map(|name| Counterexample {
        kind: ViolationKind::Never(name.clone()),
        stem: Vec::new(),
        cycle: Vec::new(),
    });
    let counterexample = survey.counterexample.or(never);
    let example = |(number, run): &(usize, Vec<_>)| {
        Ok((properties[*number].name.clone(), record(space, run, &[], None)?))
    };
    let is_reached = |place: &Place| {
        space.reached.contains(&(place.class.clone(), place.method.into(), place.point.clone()))
    };
    let (reached, unreached) = places(space).into_iter().partition(is_reached);
    Ok(Report {
        states: survey.states,
        transitions: survey.transitions,
        depth: survey.depth,
        memory: survey.bytes as u64,
        is_complete: survey.is_complete,
        growing: survey.limit.map(|_| growing(space)).unwrap_or_default(),
        limit: survey.limit,
        violation: counterexample
            .map(|found| Violation::new(space, found.kind, &found.stem, &found.cycle))
            .transpose()?,
        examples: survey.examples.iter().map(example).collect::<Result<_>>()?,
        unmet,
        reached,
        unreached,
        flaws: space.charts.flaws(survey.is_complete, &space.settings.triggers),
        notes,
    })
}

/// The program counters of all classes that have had an object.
fn places(space: &Space<'_>) -> BTreeSet<Place> {
    let censuses = space.columns.all[Space::CENSUS].values.iter().flatten();
    let mut classes = BTreeSet::new();
    let layouts = censuses.flat_map(|census| census.residents()).map(|(_, layout)| layout);
    layouts
        .filter(|layout| classes.insert(layout.class.identity.type_id))
        .flat_map(parts::places)
        .collect()
}
