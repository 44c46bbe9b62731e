//! Content negotiation: the format that a request's `Accept` header asks for.

use super::reply::Refusal;
use crate::Format;
use hyper::StatusCode;
use hyper::header::{self, HeaderMap};

/// A format and its content type.
pub type Offer = (Format, &'static str);

/// The first is the default. Those at the end are what older and general clients ask for.
pub const FOR_ROWS: &[Offer] = &[
    (Format::Json, "application/sparql-results+json"),
    (Format::Xml, "application/sparql-results+xml"),
    (Format::Csv, "text/csv; charset=utf-8"),
    (Format::Tsv, "text/tab-separated-values; charset=utf-8"),
    (Format::Json, "application/json"),
    (Format::Xml, "application/xml"),
];
pub const FOR_TRIPLES: &[Offer] = &[
    (Format::Turtle, "text/turtle; charset=utf-8"),
    (Format::NTriples, "application/n-triples"),
    (Format::Xml, "application/rdf+xml"),
    (Format::NTriples, "text/plain; charset=utf-8"),
];

/// Media ranges in lower case, each with its weight in thousandths.
pub struct Accept(Vec<(String, u16)>);

impl Accept {
    pub fn of(headers: &HeaderMap) -> Self {
        let lines = headers.get_all(header::ACCEPT).iter().filter_map(|line| line.to_str().ok());
        Self(lines.flat_map(|line| line.split(',')).filter_map(weighted).collect())
    }

    pub fn choose(&self, offers: &[Offer]) -> Result<Offer, Refusal> {
        let ranked = offers.iter().rev().filter_map(|&offer| Some((self.rank(offer.1)?, offer)));
        ranked.max_by_key(|&(rank, _)| rank).map(|(_, offer)| offer).ok_or_else(|| {
            let types: Vec<_> = offers.iter().map(|offer| essence(offer.1)).collect();
            let message = format!("this result comes only as {}", types.join(", "));
            Refusal::new(StatusCode::NOT_ACCEPTABLE, message)
        })
    }

    /// The weight and the precision of the most precise range that matches; `None` for a refusal.
    fn rank(&self, media_type: &str) -> Option<(u16, u8)> {
        if self.0.is_empty() {
            return Some((1, 0));
        }
        let media_type = essence(media_type);
        let matches = self.0.iter().filter_map(|(range, weight)| match range.strip_suffix('*') {
            Some("*/" | "") => Some((0, *weight)),
            Some(kind) => media_type.starts_with(kind).then_some((1, *weight)),
            None => (range == media_type).then_some((2, *weight)),
        });
        let (precision, weight) = matches.max()?;
        (weight > 0).then_some((weight, precision))
    }
}

fn weighted(range: &str) -> Option<(String, u16)> {
    let weight = parameter(range, "q").map_or(Some(1.0), |weight| weight.parse::<f32>().ok())?;
    let range = essence(range).to_ascii_lowercase();
    (!range.is_empty()).then_some((range, (weight * 1000.0) as u16))
}

/// A media type without its parameters.
pub fn essence(media_type: &str) -> &str {
    media_type.split(';').next().unwrap_or_default().trim()
}

pub fn parameter<'a>(media_type: &'a str, name: &str) -> Option<&'a str> {
    let mut pairs = media_type.split(';').skip(1).filter_map(|pair| pair.split_once('='));
    let (_, value) = pairs.find(|(key, _)| key.trim().eq_ignore_ascii_case(name))?;
    Some(value.trim().trim_matches('"'))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn weight_decides_and_then_precision() {
        let chosen = |line: &str| {
            let accept = Accept(line.split(',').filter_map(weighted).collect());
            accept.choose(FOR_ROWS).ok().map(|offer| offer.0)
        };
        assert_eq!(chosen(""), Some(Format::Json));
        assert_eq!(chosen("*/*, TEXT/CSV"), Some(Format::Csv));
        assert_eq!(chosen("text/csv;q=0.5, application/xml; q=0.8"), Some(Format::Xml));
        assert_eq!(chosen("text/*, text/csv;q=0"), Some(Format::Tsv));
        assert_eq!(chosen("text/html, *; q=.2"), Some(Format::Json));
        assert_eq!(chosen("image/png"), None);
    }
}
