//! Classes with sequential methods, compiled to state machines.
