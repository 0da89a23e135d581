//! What one statistic has to say about its values: each thing once, however many groups it concerns.

#[derive(Default)]
pub(crate) struct Warnings(Vec<(String, usize)>);

impl Warnings {
    /// Says something of one group.
    pub(super) fn add(&mut self, message: &str) {
        match self.0.iter_mut().find(|(other, _)| other == message) {
            Some((_, count)) => *count += 1,
            None => self.0.push((message.to_owned(), 1)),
        }
    }

    /// Adds the lines of the statistic `name` to a result's.
    pub(crate) fn report(self, name: &str, groups: usize, lines: &mut Vec<String>) {
        for (message, count) in self.0 {
            lines.push(match groups {
                2.. => format!("select.{name}: {message} (in {count} of {groups} groups)"),
                _ => format!("select.{name}: {message}"),
            });
        }
    }
}
