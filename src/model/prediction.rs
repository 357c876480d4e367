//! A law of the model, or the reason why a flow does not obey it.

/// A reason is one or more whole sentences.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Prediction<T = ()> {
    Holds(T),
    /// The law of another flow, which serves only for comparison.
    Borrowed(T, &'static str),
    Absent(&'static str),
}

impl<T: Copy> Prediction<T> {
    /// The law, if it holds.
    pub fn law(self) -> Option<T> {
        if let Self::Holds(law) = self { Some(law) } else { None }
    }

    /// The law, if it holds or is borrowed.
    pub fn for_comparison(self) -> Option<T> {
        if let Self::Holds(law) | Self::Borrowed(law, _) = self { Some(law) } else { None }
    }

    pub fn holds(self) -> bool {
        self.law().is_some()
    }

    /// Why the law does not hold, if it does not.
    pub fn reason(self) -> Option<&'static str> {
        if let Self::Borrowed(_, reason) | Self::Absent(reason) = self {
            Some(reason)
        } else {
            None
        }
    }

    pub fn map<U>(self, derive: impl FnOnce(T) -> U) -> Prediction<U> {
        match self {
            Self::Holds(law) => Prediction::Holds(derive(law)),
            Self::Borrowed(law, reason) => Prediction::Borrowed(derive(law), reason),
            Self::Absent(reason) => Prediction::Absent(reason),
        }
    }

    /// A law that is absent already keeps its first reason.
    pub(super) fn absent_if(self, condition: bool, reason: &'static str) -> Self {
        if condition && self.for_comparison().is_some() { Self::Absent(reason) } else { self }
    }

    pub(super) fn borrowed_if(self, condition: bool, reason: &'static str) -> Self {
        self.law().filter(|_| condition).map_or(self, |law| Self::Borrowed(law, reason))
    }
}
