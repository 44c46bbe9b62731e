//! Labels beside the names of a text that is meant for a person.

use super::Reasoner;
use super::labels::Labels;
use crate::term::TermId;

impl Reasoner {
    /// A text with short names, such as a proof or a clash, with its [label](Self::label) after each.
    ///
    /// ```
    /// let text = "[Term]\nid: C:1\nname: nucleus";
    /// let reasoner = hornpipe::Reasoner::from_texts([("cell.obo", text)], &Default::default())?;
    /// let name = "<http://purl.obolibrary.org/obo/C_1>";
    /// assert_eq!(reasoner.with_labels(name, &["en"]), format!("{name} 'nucleus'"));
    /// # Ok::<(), hornpipe::Error>(())
    /// ```
    pub fn with_labels(&self, text: &str, languages: &[&str]) -> String {
        crate::mapped::unless_damaged(|| self.labels(languages).beside(text))
            .unwrap_or_else(|| text.into())
    }
}

impl Labels<'_> {
    /// The label of a name, as it is printed, unless it only repeats the name.
    pub fn of_name(&self, name: &str) -> Option<String> {
        let label = self.of(self.find(name)?)?;
        let local = name.trim_end_matches('>').rsplit(['#', '/', ':']).next()?;
        (!label.trim().is_empty() && !label.eq_ignore_ascii_case(local)).then_some(label)
    }

    fn find(&self, name: &str) -> Option<TermId> {
        if name.starts_with(['<', '_']) {
            return self.terms.find(name);
        }
        let (prefix, local) = name.split_once(':')?;
        let (_, namespace) = self.reasoner.prefixes().iter().find(|it| it.0 == prefix)?;
        self.terms.find(&format!("<{namespace}{local}>"))
    }

    /// The text with each name followed by its label in single quotes. Literals stay as they are.
    pub fn beside(&self, mut text: &str) -> String {
        let is_in_name = |c: char| c.is_alphanumeric() || matches!(c, '_' | '-' | ':' | '.');
        let mut labelled = String::new();
        while let Some(first) = text.chars().next() {
            let end = match first {
                '"' => literal_end(text),
                '<' => text.find(['>', ' ', '\n']).map_or(1, |end| end + 1),
                _ if is_in_name(first) => text.find(|c| !is_in_name(c)).unwrap_or(text.len()),
                _ => first.len_utf8(),
            };
            let label = self.of_name(&text[..end]).filter(|_| !labelled.ends_with("^^"));
            labelled.push_str(&text[..end]);
            if let Some(label) = label {
                labelled.extend([" '", &label.replace(char::is_whitespace, " "), "'"]);
            }
            text = &text[end..];
        }
        labelled
    }

    #[cfg(feature = "cli")]
    pub fn add_to(&self, proof: &mut crate::Proof) {
        let mut waiting = vec![proof];
        while let Some(step) = waiting.pop() {
            step.statement = self.beside(&step.statement);
            waiting.extend(&mut step.premises);
        }
    }
}

fn literal_end(text: &str) -> usize {
    let mut is_escaped = false;
    let close = text.bytes().skip(1).position(|byte| {
        let closes = !is_escaped && matches!(byte, b'"' | b'\n');
        is_escaped = !is_escaped && byte == b'\\';
        closes
    });
    close.map_or(text.len(), |at| at + 2)
}
