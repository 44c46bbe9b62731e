//! The names of SPARQL's operators and functions, and how many arguments each takes.

use std::ops::RangeInclusive;
use std::sync::Arc;

const MANY: usize = usize::MAX;

macro_rules! functions {
    (operators { $($operator:ident $sign:literal,)* } keywords { $($variant:ident $name:literal $arity:expr,)* }) => {
        #[derive(Clone, Debug, PartialEq, Eq, Hash)]
        pub enum Function {
            $($operator,)*
            $($variant,)*
            /// A cast, or else a function that has no value.
            Custom(Arc<str>),
        }

        const KEYWORDS: &[(Function, RangeInclusive<usize>)] = &[$((Function::$variant, $arity),)*];

        impl Function {
            /// Its sign, keyword or IRI.
            pub fn name(&self) -> &str {
                match self {
                    $(Self::$operator => $sign,)*
                    $(Self::$variant => $name,)*
                    Self::Custom(iri) => iri,
                }
            }
        }
    };
}

functions! {
    operators {
        Or "||",
        And "&&",
        Not "!",
        Equal "=",
        NotEqual "!=",
        Less "<",
        LessOrEqual "<=",
        Greater ">",
        GreaterOrEqual ">=",
        Add "+",
        Subtract "-",
        Multiply "*",
        Divide "/",
        Plus "+",
        Minus "-",
        In "IN",
    }
    keywords {
        Bound "BOUND" 1..=1,
        If "IF" 3..=3,
        Coalesce "COALESCE" 0..=MANY,
        SameTerm "sameTerm" 2..=2,
        IsIri "isIRI" 1..=1,
        IsBlank "isBlank" 1..=1,
        IsLiteral "isLiteral" 1..=1,
        IsNumeric "isNumeric" 1..=1,
        IsTriple "isTRIPLE" 1..=1,
        Str "STR" 1..=1,
        Lang "LANG" 1..=1,
        LangDir "LANGDIR" 1..=1,
        HasLang "hasLANG" 1..=1,
        HasLangDir "hasLANGDIR" 1..=1,
        Datatype "DATATYPE" 1..=1,
        Iri "IRI" 1..=1,
        Blank "BNODE" 0..=1,
        StrDt "STRDT" 2..=2,
        StrLang "STRLANG" 2..=2,
        StrLangDir "STRLANGDIR" 3..=3,
        Uuid "UUID" 0..=0,
        StrUuid "STRUUID" 0..=0,
        StrLen "STRLEN" 1..=1,
        SubStr "SUBSTR" 2..=3,
        UpperCase "UCASE" 1..=1,
        LowerCase "LCASE" 1..=1,
        StrStarts "STRSTARTS" 2..=2,
        StrEnds "STRENDS" 2..=2,
        Contains "CONTAINS" 2..=2,
        StrBefore "STRBEFORE" 2..=2,
        StrAfter "STRAFTER" 2..=2,
        EncodeForUri "ENCODE_FOR_URI" 1..=1,
        Concat "CONCAT" 0..=MANY,
        LangMatches "langMatches" 2..=2,
        Regex "REGEX" 2..=3,
        Replace "REPLACE" 3..=4,
        Abs "ABS" 1..=1,
        Round "ROUND" 1..=1,
        Ceiling "CEIL" 1..=1,
        Floor "FLOOR" 1..=1,
        Random "RAND" 0..=0,
        Now "NOW" 0..=0,
        Year "YEAR" 1..=1,
        Month "MONTH" 1..=1,
        Day "DAY" 1..=1,
        Hours "HOURS" 1..=1,
        Minutes "MINUTES" 1..=1,
        Seconds "SECONDS" 1..=1,
        Timezone "TIMEZONE" 1..=1,
        Zone "TZ" 1..=1,
        Adjust "ADJUST" 2..=2,
        Md5 "MD5" 1..=1,
        Sha1 "SHA1" 1..=1,
        Sha256 "SHA256" 1..=1,
        Sha384 "SHA384" 1..=1,
        Sha512 "SHA512" 1..=1,
        Triple "TRIPLE" 3..=3,
        Subject "SUBJECT" 1..=1,
        Predicate "PREDICATE" 1..=1,
        Object "OBJECT" 1..=1,
    }
}

impl Function {
    /// Each keyword, with its function and the numbers of arguments that it takes.
    pub fn keywords() -> impl Iterator<Item = (&'static str, &'static Self, RangeInclusive<usize>)>
    {
        let own =
            KEYWORDS.iter().map(|(function, arity)| (function.name(), function, arity.clone()));
        own.chain([("URI", &Self::Iri, 1..=1), ("isURI", &Self::IsIri, 1..=1)])
    }

    /// Whether it tests the order or the equality of two terms.
    pub fn compares(&self) -> bool {
        use Function::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual, SameTerm};
        matches!(self, Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual | SameTerm)
    }

    /// Whether two calls on the same terms can differ.
    pub fn is_volatile(&self) -> bool {
        matches!(self, Self::Random | Self::Uuid | Self::StrUuid | Self::Blank)
    }
}
