//! The calendar of the report's Sect. 2.12 and 3.7: inheritance, and associations in two realisations.

use sysmod::prelude::*;

/// A point in time.
#[sysmod::class]
pub struct DateTime {
    date: i64,
    time: i64,
}

#[sysmod::class]
impl DateTime {
    /// The day.
    pub fn date(&self) -> i64 {
        self.date
    }

    /// The time of day.
    pub fn time(&self) -> i64 {
        self.time
    }

    /// Whether this comes before `d`.
    pub async fn before(&self, d: Ref<DateTime>) -> bool {
        let date = d.date().await;
        self.date < date || self.date == date && self.time < d.time().await
    }
}

/// Someone with a calendar.
#[sysmod::class]
pub struct User {
    name: String,
}

#[sysmod::class]
impl User {
    /// Asks an entry whether it makes sense.
    pub async fn review(&self, entry: Ref<Entry>) -> bool {
        entry.check().await
    }
}

/// What stands in a calendar.
#[sysmod::class(abstract)]
pub struct Entry;

#[sysmod::class]
impl Entry {
    /// Whether it starts before it ends. Meetings and appointments inherit this method.
    pub async fn check(&self, cx: &mut Cx<Self>) -> bool {
        match (Starts::start(cx, cx.this()), Ends::end(cx, cx.this())) {
            (Some(start), Some(end)) => start.before(end).await,
            _ => false,
        }
    }
}

/// An entry for several people.
#[sysmod::class]
pub struct Meeting {
    #[extends]
    entry: Entry,
}

/// An entry for one person.
#[sysmod::class]
pub struct Appointment {
    #[extends]
    entry: Entry,
    business: bool,
}

/// A user's entries.
#[sysmod::class]
pub struct Calendar;

#[sysmod::class]
impl Calendar {
    /// Makes `n` the current time.
    pub fn update_time(&mut self, cx: &mut Cx<Self>, n: Ref<DateTime>) {
        let calendar = cx.this();
        if let Some(current) = Shows::current(cx, calendar) {
            cx.unlink(Shows { calendar, current });
        }
        cx.link(Shows { calendar, current: n });
    }
}

#[sysmod::association(by = "attribute")]
struct Owns {
    #[end("*")]
    calendar: Ref<Calendar>,
    #[end("1")]
    owner: Ref<User>,
}

#[sysmod::association(by = "attribute")]
struct Shows {
    #[end("*")]
    calendar: Ref<Calendar>,
    #[end("1")]
    current: Ref<DateTime>,
}

#[sysmod::association(by = "attribute")]
struct Starts {
    #[end("*")]
    entry: Ref<Entry>,
    #[end("1")]
    start: Ref<DateTime>,
}

#[sysmod::association(by = "attribute")]
struct Ends {
    #[end("*")]
    entry: Ref<Entry>,
    #[end("1")]
    end: Ref<DateTime>,
}

#[sysmod::association(by = "attribute")]
struct Organizes {
    #[end("*")]
    meeting: Ref<Meeting>,
    #[end("1")]
    organizer: Ref<User>,
}

#[sysmod::association(by = "link_class")]
struct Part2Meet {
    #[end("*")]
    participants: Ref<User>,
    #[end("*")]
    meetings: Ref<Meeting>,
}

#[sysmod::association(by = "link_class")]
struct Cal2Entries {
    #[end("1")]
    cal: Ref<Calendar>,
    #[end("*", ordered)]
    entries: Ref<Entry>,
}

/// The objects of Example 2.12.3.
#[allow(missing_docs)]
pub struct Objects {
    pub calendar: Ref<Calendar>,
    pub meeting: Ref<Meeting>,
    pub jo: Ref<User>,
    pub jim: Ref<User>,
    pub now: Ref<DateTime>,
    pub start: Ref<DateTime>,
    pub end: Ref<DateTime>,
}

/// Builds the data store of Example 2.12.3.
pub fn populate(sys: &mut System) -> sysmod::Result<Objects> {
    let [now, start, end] = [(123, 456), (345, 567), (345, 678)]
        .map(|(date, time)| sys.create(DateTime { date, time }));
    let [jo, jim] = ["Jo", "Jim"].map(|name| sys.create(User { name: name.into() }));
    let (calendar, meeting) = (sys.create(Calendar), sys.create(Meeting { entry: Entry }));
    let entry = Ref::upcast(meeting);
    sys.link(Owns { calendar, owner: jo })?;
    sys.link(Shows { calendar, current: now })?;
    sys.link(Cal2Entries { cal: calendar, entries: entry })?;
    sys.link(Starts { entry, start })?;
    sys.link(Ends { entry, end })?;
    sys.link(Organizes { meeting, organizer: jo })?;
    for participants in [jo, jim] {
        sys.link(Part2Meet { participants, meetings: meeting })?;
    }
    Ok(Objects { calendar, meeting, jo, jim, now, start, end })
}

/// Checks each entry of the calendar, and prints the store.
pub fn demonstrate(sys: &mut System) -> sysmod::Result<()> {
    let objects = populate(sys)?;
    for entry in Cal2Entries::entries(sys, objects.calendar) {
        println!("{entry:?} starts before it ends: {}", sys.call(objects.jo.review(entry))?);
    }
    sys.call(objects.calendar.update_time(objects.start))?;
    for object in sys.realised_data_store() {
        println!("{} {}", object.class, sysmod::inspect::Value::Record(object.attributes));
    }
    sys.run()
}

fn main() -> sysmod::Result<()> {
    demonstrate(&mut System::new())
}
