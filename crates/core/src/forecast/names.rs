//! Choices that users make by name.

/// A name that is none of the choices.
#[derive(Debug, thiserror::Error)]
#[error("{name:?} is not one of {}", .choices.join(", "))]
pub struct UnknownName {
    /// What the user wrote.
    pub name: String,
    /// What they could have written.
    pub choices: Vec<&'static str>,
}

/// Defines an enum whose variants are listed, parsed, shown and serialised by the names given.
#[macro_export]
macro_rules! named_choices {
    ($(#[$doc:meta])* $choice:ident { $($(#[$about:meta])* $variant:ident = $name:literal,)+ }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
        pub enum $choice {
            $($(#[$about])* #[serde(rename = $name)] $variant,)+
        }

        impl $choice {
            /// Every choice.
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            /// What users call it.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)+
                }
            }
        }

        impl std::fmt::Display for $choice {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.name())
            }
        }

        impl std::str::FromStr for $choice {
            type Err = $crate::forecast::UnknownName;

            fn from_str(name: &str) -> Result<Self, Self::Err> {
                match name {
                    $($name => Ok(Self::$variant),)+
                    _ => Err(Self::Err { name: name.to_owned(), choices: vec![$($name),+] }),
                }
            }
        }
    };
}
