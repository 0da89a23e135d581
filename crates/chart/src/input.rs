//! What a reader does to a view, in the view's own CSS pixels.

/// A pointer's or a keyboard's event.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Input {
    pub action: Action,
    pub at: [f64; 2],
    /// Shift is held: add to the selection, or stretch it.
    pub extend: bool,
    /// Control or Command is held: add to the selection, or move it.
    pub command: bool,
    /// A finger, which needs larger targets.
    pub touch: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    Press,
    Move,
    Release,
    /// The browser took the gesture over, to scroll.
    Cancel,
    /// The pointer or the focus left.
    Leave,
    /// Move the keyboard's cursor so many bins to the right and down.
    Step([isize; 2]),
    /// Select the bin at the cursor.
    Choose,
    Clear,
}

impl Action {
    /// The action of a DOM event's type or a key's name, if it has one.
    pub fn from_name(name: &str) -> Option<Self> {
        const FAR: isize = 1 << 24;
        Some(match name {
            "pointerdown" => Self::Press,
            "pointermove" => Self::Move,
            "pointerup" => Self::Release,
            "pointercancel" => Self::Cancel,
            "pointerleave" | "blur" => Self::Leave,
            "ArrowLeft" => Self::Step([-1, 0]),
            "ArrowRight" => Self::Step([1, 0]),
            "ArrowUp" => Self::Step([0, -1]),
            "ArrowDown" => Self::Step([0, 1]),
            "PageUp" => Self::Step([0, -10]),
            "PageDown" => Self::Step([0, 10]),
            "Home" => Self::Step([-FAR, 0]),
            "End" => Self::Step([FAR, 0]),
            "Enter" | " " => Self::Choose,
            "Escape" | "Delete" | "Backspace" => Self::Clear,
            _ => return None,
        })
    }
}
