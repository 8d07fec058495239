//! How much a feed's threats are worth, and how large they are at least.

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ThreatRules {
    /// What each label or type is worth; empty if everything is worth 1.
    pub values: Vec<(String, f64)>,
    /// The least width and height of a threat, in scene units.
    pub min_size: f64,
}

impl ThreatRules {
    /// The value of the longest pattern that fits. `None` for what is not wanted.
    pub(super) fn value(&self, fits: impl Fn(&str) -> bool) -> Option<f64> {
        if self.values.is_empty() {
            return Some(1.0);
        }
        let best = self
            .values
            .iter()
            .filter(|(pattern, _)| fits(pattern))
            .max_by_key(|(pattern, _)| pattern.len());
        best.map(|&(_, value)| value).filter(|&value| value > 0.0)
    }
}
