//! The commands that move the system, forwards and back.

use crate::breakpoint::Breakpoint;
use crate::problem::{Problem, Result};
use crate::running::Progress;
use crate::session::Session;
use crate::syntax::Words;
use crate::{lookup, text};

/// The units of time, in ticks.
const UNITS: [(&[&str], u128); 5] = [
    (&["", "ms", "tick", "ticks"], 1),
    (&["s", "sec", "second", "seconds"], 1000),
    (&["m", "min", "minute", "minutes"], 60_000),
    (&["h", "hour", "hours"], 3_600_000),
    (&["d", "day", "days"], 86_400_000),
];

/// The ticks in `250ms`, `1.5 s` or `1h 30min`, if they are a whole number.
fn duration(text: &str) -> Option<u64> {
    let (mut rest, mut ticks) = (text, 0_u128);
    while !rest.is_empty() {
        let is_digit = |c: char| c.is_ascii_digit() || matches!(c, '.' | '_');
        let (number, after) = rest.split_at(rest.find(|c| !is_digit(c)).unwrap_or(rest.len()));
        let (unit, after) = after.split_at(after.find(is_digit).unwrap_or(after.len()));
        let (_, scale) = UNITS.iter().find(|(names, _)| names.contains(&unit.trim()))?;
        let number = number.replace('_', "");
        let (whole, fraction) = number.split_once('.').unwrap_or((&number, ""));
        let scaled = format!("{whole}{fraction}").parse::<u128>().ok()?.checked_mul(*scale)?;
        let divisor = 10_u128.checked_pow(fraction.len().try_into().ok()?)?;
        ticks = ticks.checked_add((scaled % divisor == 0).then_some(scaled / divisor)?)?;
        rest = after;
    }
    ticks.try_into().ok()
}

pub fn wait(session: &mut Session<'_>, words: &mut Words<'_>) -> Result {
    let tick = match words.rest() {
        "" => session.system().next_tick().ok_or_else(|| Problem::usage("no timer is pending"))?,
        text => duration(text)
            .and_then(|ticks| session.system().now().checked_add(ticks))
            .ok_or_else(|| {
                Problem::usage(format_args!("`{text}` is not a time that the clock can show"))
                    .help("write whole milliseconds, as in `250ms`, `1.5s` or `2min`")
            })?,
    };
    session.run_until(tick);
    Ok(())
}

/// A number, if one comes next.
fn count(words: &mut Words<'_>) -> Option<u64> {
    let mut ahead = *words;
    ahead.name("").ok()?.parse().ok().inspect(|_| *words = ahead)
}

fn show_next(session: &mut Session<'_>) {
    for step in session.system().possible_steps() {
        session.output.say(format!("next: {}", text::place(session.system(), &step)));
    }
}

pub fn pause(session: &mut Session<'_>, words: &mut Words<'_>) -> Result {
    words.end().map(|()| session.paused = true)
}

pub fn run(session: &mut Session<'_>, words: &mut Words<'_>) -> Result {
    words.end().map(|()| session.paused = false)
}

pub fn step(session: &mut Session<'_>, words: &mut Words<'_>) -> Result {
    let before = count(words);
    let name = if words.is_empty() { None } else { Some(words.name("a thread")?) };
    let steps = before.or_else(|| count(words)).unwrap_or(1);
    words.end()?;
    for taken in 0..steps {
        let thread = name.as_ref().map(|name| lookup::ready_thread(session.system(), name));
        let thread = match thread.transpose() {
            Err(problem) if taken > 0 => {
                session.output.say(problem.message);
                break;
            }
            thread => thread?,
        };
        session.paused = true;
        if taken > 0 && !session.may_go_on() {
            break;
        }
        match session.step(thread, true) {
            Progress::Moved => {}
            Progress::AtRest => {
                session.output.say("at rest");
                break;
            }
            Progress::Stopped => break,
        }
    }
    Ok(())
}

pub fn back(session: &mut Session<'_>, words: &mut Words<'_>) -> Result {
    let wanted = count(words).unwrap_or(1);
    words.end()?;
    let taken = session.timeline.back(wanted);
    session.paused = true;
    session.adopt_system();
    if taken < wanted {
        session
            .output
            .warn(format_args!("went back by {taken}, to the earliest state that is kept"));
    }
    show_next(session);
    Ok(())
}

fn add(session: &mut Session<'_>, breakpoint: Breakpoint) {
    let label = breakpoint.to_string();
    let number = session.breakpoints.add(breakpoint);
    session.output.say(format_args!("breakpoint {number} {label}"));
}

pub fn stop_at(session: &mut Session<'_>, words: &mut Words<'_>) -> Result {
    if !words.is_empty() {
        return Breakpoint::at(session.system(), words).map(|breakpoint| add(session, breakpoint));
    }
    for (number, breakpoint) in session.breakpoints.iter() {
        session.output.say(format_args!("breakpoint {number} {breakpoint}"));
    }
    Ok(())
}

pub fn watch(session: &mut Session<'_>, words: &mut Words<'_>) -> Result {
    Breakpoint::watch(session.system(), words).map(|breakpoint| add(session, breakpoint))
}

pub fn clear(session: &mut Session<'_>, words: &mut Words<'_>) -> Result {
    let number = count(words);
    words.end()?;
    match number {
        None => session.breakpoints = Default::default(),
        Some(number) => {
            let removed = number.try_into().ok().and_then(|own| session.breakpoints.remove(own));
            removed
                .ok_or_else(|| Problem::usage(format_args!("there is no breakpoint {number}")))?;
        }
    }
    Ok(())
}
