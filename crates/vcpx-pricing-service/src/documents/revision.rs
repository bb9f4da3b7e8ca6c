//! A change to a document: made on a copy, priced, and stored whole or not at all.

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use vcpx_api::Notice;
use vcpx_pricing::{Message, Procedure};
use vcpx_store::{DocumentHeading, Parts};

use super::read::{self, OUTLINE};
use super::state::State;
use super::{HEADER, STATE, item_part};
use crate::answer::{Select, View, notice};
use crate::book::OpenBook;
use crate::operations::Context;
use crate::request::{Dialect, Terms, read_body};
use crate::{Ground, Refusal, Reply};

pub(super) struct Revision<'a, 'b> {
    pub(super) context: &'a Context<'a>,
    pub(super) book: &'a OpenBook<'b>,
    pub(super) procedure: &'a Procedure,
    /// As it will be.
    pub(super) heading: DocumentHeading,
    pub(super) state: State,
    /// About this request. They are not stored.
    pub(super) notes: Vec<Message>,
}

/// Makes the answer to a change from its result. It can still refuse the change.
pub(super) struct Echo(Box<WriteAnswer>);

type WriteAnswer = dyn FnOnce(&Outcome<'_>) -> Result<Vec<u8>, Refusal>;

/// A document after a change.
pub(super) struct Outcome<'a> {
    pub(super) view: &'a View<'a>,
    /// As it is stored.
    pub(super) header: &'a Value,
    pub(super) translate: &'a dyn Fn(&mut Value),
    heading: &'a DocumentHeading,
    notes: &'a [Message],
}

impl Revision<'_, '_> {
    pub(super) fn make(
        context: &Context<'_>,
        edit: impl FnOnce(&mut Revision<'_, '_>) -> Result<Echo, Refusal>,
    ) -> Result<Reply, Refusal> {
        let mut state = String::new();
        let heading = context.shelf().find(&[Parts::Named(STATE)], &mut |_, body| body.clone_into(&mut state))?;
        let heading = context.shelf().next(heading)?;
        let (state, book) = (State::read(&std::mem::take(&mut state))?, context.pricer.book.open()?);
        let procedure = book.procedure(&state.order.procedure, |text| Refusal::new(Ground::Unprocessable, text))?;
        let mut revision = Revision { context, book: &book, procedure: &procedure, heading, state, notes: Vec::new() };
        let echo = edit(&mut revision)?;
        revision.commit(echo)
    }

    pub(super) fn body<T: DeserializeOwned>(&mut self) -> Result<T, Refusal> {
        read_body(&self.context.call.body, &mut self.notes)
    }

    pub(super) fn terms(&self) -> Terms<'_> {
        let (customizing, currency) = (&*self.book.customizing, self.state.order.currency.as_str());
        Terms { procedure: self.procedure, customizing, currency, dialect: Dialect::Stored }
    }

    /// A part as it was before this change.
    pub(super) fn stored(&self, name: &str) -> Result<Value, Refusal> {
        let mut part = Ok(Value::Null);
        let heading =
            self.context.shelf().find(&[Parts::Named(name)], &mut |_, body| part = serde_json::from_str(body))?;
        if heading.version + 1 == self.heading.version { Ok(part?) } else { Err(self.context.shelf().conflict()) }
    }

    pub(super) fn commit(self, echo: Echo) -> Result<Reply, Refusal> {
        let Self { context, book, procedure, mut heading, state, notes } = self;
        let (json, account) = state.price(context.pricer, book, |view, state| {
            view.status().clone_into(&mut heading.status);
            let mut header = view.stored_header();
            let outline = view.priced.document.items.iter().map(|item| json!([item.id, item.parent]));
            header[OUTLINE] = outline.collect();
            let translate = |condition: &mut Value| read::publish(condition, Some(procedure), context.pricer.language);
            let json =
                echo.0(&Outcome { view, header: &header, translate: &translate, heading: &heading, notes: &notes })?;

            let (all, own) = (Select::all(), [(STATE, state.to_owned()), (HEADER, header.to_string())]);
            let items = view.order.items.iter().enumerate().map(|(index, item)| {
                Ok((item_part(item.input.id()), serde_json::to_string(&view.stored_item(index, &all))?))
            });
            let mut parts = own.into_iter().map(|(name, body)| Ok((name.to_owned(), body))).chain(items);
            context.shelf().save(&heading, Some(&mut parts))?;
            Ok(json)
        })?;
        Ok(Reply { json, version: Some(heading.version), account: Some(account) })
    }
}

impl Echo {
    pub(super) fn of<T: Serialize>(answer: impl FnOnce(&Outcome<'_>) -> Result<T, Refusal> + 'static) -> Self {
        Self(Box::new(|outcome| Ok(serde_json::to_vec(&answer(outcome)?)?)))
    }

    pub(super) fn nothing() -> Self {
        Self(Box::new(|_| Ok(Vec::new())))
    }

    pub(super) fn document() -> Self {
        Self::of(|outcome| {
            let mut document = read::document(outcome.heading, outcome.header.clone());
            document.shift_remove("conditions");
            document.insert("messages".to_owned(), json!(outcome.messages()));
            Ok(document)
        })
    }
}

impl Outcome<'_> {
    /// The request's, then the document's.
    pub(super) fn messages(&self) -> Vec<Notice> {
        self.request_messages().chain(self.view.notices()).collect()
    }

    pub(super) fn request_messages(&self) -> impl Iterator<Item = Notice> {
        self.notes.iter().map(|note| notice(note, None, self.view.now).into_transient())
    }
}
