//! An object that changes its class (Sect. 2.7.3), by delegating to a role that can be replaced.

use sysmod::prelude::*;

/// What a person is at the moment.
#[sysmod::class(interface)]
pub struct Role;

#[sysmod::class]
impl Role {
    /// The price of a ticket.
    pub fn fare(&self) -> u32;
}

/// Pays half.
#[sysmod::class(implements(Role))]
pub struct Student;

#[sysmod::class]
impl Role for Student {
    fn fare(&self) -> u32 {
        2
    }
}

/// Pays in full.
#[sysmod::class(implements(Role))]
pub struct Employee;

#[sysmod::class]
impl Role for Employee {
    fn fare(&self) -> u32 {
        4
    }
}

/// Keeps its identity, whatever its role.
#[sysmod::class]
pub struct Person {
    role: Ref<Role>,
}

#[sysmod::class]
impl Person {
    /// The price of a ticket for this person.
    pub async fn fare(&self) -> u32 {
        self.role.fare().await
    }

    /// Turns a student into an employee.
    pub fn graduate(&mut self, cx: &mut Cx<Self>) {
        cx.destroy(self.role);
        self.role = Ref::upcast(cx.create(Employee));
    }
}

/// The fares before and after graduation.
pub fn demonstrate(sys: &mut System) -> sysmod::Result<(u32, u32)> {
    let role = Ref::upcast(sys.create(Student));
    let person = sys.create(Person { role });
    let before = sys.call(person.fare())?;
    sys.call(person.graduate())?;
    Ok((before, sys.call(person.fare())?))
}

fn main() -> sysmod::Result<()> {
    let (before, after) = demonstrate(&mut System::new())?;
    println!("as a student {before}, as an employee {after}");
    Ok(())
}
