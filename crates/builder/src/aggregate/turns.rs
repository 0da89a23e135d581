//! A value that threads use one after another, in a fixed order.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

pub(super) struct Turns<T> {
    /// The turn that comes next, and the value.
    state: Mutex<(usize, T)>,
    passed: Condvar,
}

/// A poisoned lock is taken all the same: the thread that panicked ends the build when it is joined.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<T> Turns<T> {
    pub(super) fn new(value: T) -> Self {
        Self { state: Mutex::new((0, value)), passed: Condvar::new() }
    }

    /// Waits until every turn before `turn` has been taken, and then takes it.
    pub(super) fn take<R>(&self, turn: usize, act: impl FnOnce(&mut T) -> R) -> R {
        let waiting = self.passed.wait_while(lock(&self.state), |(next, _)| *next != turn);
        let mut state = waiting.unwrap_or_else(PoisonError::into_inner);
        state.0 += 1;
        let result = act(&mut state.1);
        drop(state);
        self.passed.notify_all();
        result
    }

    pub(super) fn into_inner(self) -> T {
        self.state.into_inner().unwrap_or_else(PoisonError::into_inner).1
    }
}
