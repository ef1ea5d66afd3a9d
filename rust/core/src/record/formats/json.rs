//! Stored JSON. Each method gives `None` for a value of another shape than it expects.

use std::borrow::Cow;

use hifijson::SliceLexer;
use hifijson::token::Lex;
use hifijson::value::{Value, parse_bounded};

const MOST_LEVELS: usize = 8;

pub type Json<'a> = Value<&'a str, Cow<'a, str>>;

/// The fields of an object, in their order.
pub struct Object<'a>(Vec<(Cow<'a, str>, Json<'a>)>);

impl<'a> Object<'a> {
    pub fn parse(json: &'a [u8]) -> Option<Self> {
        let value = |first, lexer: &mut SliceLexer<'a>| parse_bounded(MOST_LEVELS, first, lexer);
        match SliceLexer::new(json).exactly_one(Lex::ws_peek, value) {
            Ok(Value::Object(fields)) => Some(Self(fields)),
            _ => None,
        }
    }

    pub fn get(&self, name: &str) -> Option<&Json<'a>> {
        self.0.iter().find(|(key, _)| key == name).map(|(_, value)| value)
    }

    /// What `each` makes of the items of the list `name`, which is empty if it is absent.
    pub fn list<T>(&self, name: &str, each: impl Fn(&Json) -> Option<T>) -> Option<Vec<T>> {
        self.get(name).map_or(Some(&[][..]), items)?.iter().map(each).collect()
    }

    /// The same for the fields of an object.
    pub fn fields<T>(
        &self,
        name: &str,
        each: impl Fn(&Json) -> Option<T>,
    ) -> Option<Vec<(String, T)>> {
        match self.get(name) {
            Some(Value::Object(fields)) => {
                fields.iter().map(|(key, value)| Some((key.to_string(), each(value)?))).collect()
            }
            other => other.is_none().then(Vec::new),
        }
    }
}

pub fn items<'v, 'a>(value: &'v Json<'a>) -> Option<&'v [Json<'a>]> {
    if let Value::Array(items) = value { Some(items) } else { None }
}

pub fn text(value: &Json) -> Option<String> {
    if let Value::String(text) = value { Some(text.to_string()) } else { None }
}

pub fn count(value: &Json) -> Option<u64> {
    if let Value::Number((digits, _)) = value { digits.parse().ok() } else { None }
}

pub fn finite(value: &Json) -> Option<f64> {
    let Value::Number((digits, _)) = value else { return None };
    digits.parse().ok().filter(|number: &f64| number.is_finite())
}
