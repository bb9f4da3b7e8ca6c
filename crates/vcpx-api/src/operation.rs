//! A route, and a call of it.

use vcpx_tables::quote;

use crate::Refusal;

/// One method on one path.
pub struct Operation<Run> {
    /// In capitals.
    pub method: &'static str,
    /// Each id is a name in braces.
    pub path: &'static str,
    /// When it succeeds.
    pub status: u16,
    /// For the OpenAPI description.
    pub summary: &'static str,
    /// The parameters that it reads from the query.
    pub query: &'static [&'static str],
    /// Whether it reads a body.
    pub takes_body: bool,
    /// Whether it needs `If-Match`.
    pub is_conditional: bool,
    /// Whether it reads or writes the store. On a node, such calls wait in a queue of their own.
    pub uses_store: bool,
    /// What it does.
    pub run: Run,
}

/// What a caller has sent.
#[derive(Debug, Default)]
pub struct Call {
    /// Those of the path, in order.
    pub ids: Vec<String>,
    /// Each name with its value.
    pub query: Vec<(String, String)>,
    /// The header of that name.
    pub if_match: Option<String>,
    /// Whatever its content type says.
    pub body: Vec<u8>,
}

impl<Run: Copy> Operation<Run> {
    /// It reads.
    pub const fn get(path: &'static str, run: Run, summary: &'static str) -> Self {
        Self {
            method: "GET",
            path,
            status: 200,
            summary,
            query: &[],
            takes_body: false,
            is_conditional: false,
            uses_store: false,
            run,
        }
    }

    /// It takes a body.
    pub const fn post(path: &'static str, run: Run, summary: &'static str) -> Self {
        Self { method: "POST", takes_body: true, ..Self::get(path, run, summary) }
    }

    /// It changes what is stored, takes a body, and needs `If-Match`.
    pub const fn change(method: &'static str, path: &'static str, run: Run, summary: &'static str) -> Self {
        Self { method, ..Self::post(path, run, summary).conditional().stored() }
    }

    /// It removes what is stored, and answers 204.
    pub const fn delete(path: &'static str, run: Run, summary: &'static str) -> Self {
        Self { method: "DELETE", ..Self::get(path, run, summary).gives(204).stored() }
    }

    /// With these query parameters.
    pub const fn reads(self, query: &'static [&'static str]) -> Self {
        Self { query, ..self }
    }

    /// With this status.
    pub const fn gives(self, status: u16) -> Self {
        Self { status, ..self }
    }

    /// Without a body.
    pub const fn bare(self) -> Self {
        Self { takes_body: false, ..self }
    }

    /// With the store.
    pub const fn stored(self) -> Self {
        Self { uses_store: true, ..self }
    }

    /// With `If-Match`.
    pub const fn conditional(self) -> Self {
        Self { is_conditional: true, ..self }
    }
}

impl Call {
    /// The path's id at `index`.
    pub fn id(&self, index: usize) -> &str {
        self.ids.get(index).map_or("", String::as_str)
    }

    /// The last value of a query parameter, unless it is empty.
    pub fn parameter(&self, name: &str) -> Option<&str> {
        self.values(name).last().filter(|value| !value.is_empty())
    }

    /// A parameter that may come several times, joined by commas.
    pub fn list(&self, name: &str) -> String {
        self.values(name).collect::<Vec<_>>().join(",")
    }

    /// A parameter that is true or false, in any letter case.
    pub fn flag(&self, name: &str) -> Result<Option<bool>, Refusal> {
        self.parsed(name, "true or false")
    }

    /// A parameter of any type. `wanted` names the type for a refusal.
    pub fn parsed<T: std::str::FromStr>(&self, name: &str, wanted: &str) -> Result<Option<T>, Refusal> {
        let read = |text: &str| {
            text.to_lowercase().parse().map_err(|_| Refusal::invalid(name, format!("{} is not {wanted}", quote(text))))
        };
        self.parameter(name).map(read).transpose()
    }

    /// Whether `If-Match` names `version`. None if it was not sent.
    pub fn matches(&self, version: impl ToString) -> Option<bool> {
        let (tags, version) = (self.if_match.as_deref().filter(|tags| !tags.trim().is_empty())?, version.to_string());
        let mut tags = tags.split(',').map(|tag| tag.trim().trim_start_matches("W/").trim_matches('"'));
        Some(tags.any(|tag| tag == "*" || tag == version))
    }

    fn values<'s>(&'s self, name: &str) -> impl Iterator<Item = &'s str> {
        self.query.iter().filter(move |(given, _)| given.eq_ignore_ascii_case(name)).map(|(_, value)| value.as_str())
    }
}

/// Those of `known` that a `$select` names.
pub fn read_select(text: &str, known: &[&'static str]) -> Result<Vec<&'static str>, Refusal> {
    let find = |name: &str| {
        let unknown = || Refusal::invalid("$select", format!("{} is not one of {}", quote(name), known.join(", ")));
        known.iter().find(|known| known.eq_ignore_ascii_case(name)).copied().ok_or_else(unknown)
    };
    let mut chosen =
        text.split(',').map(str::trim).filter(|name| !name.is_empty()).map(find).collect::<Result<Vec<_>, _>>()?;
    chosen.sort_unstable();
    chosen.dedup();
    Ok(chosen)
}
