//! Names of the UOBM ontology that the data draws from, with their original spelling.

#[rustfmt::skip]
pub const PUBLICATIONS: [&str; 10] = [
    "Publication", "Article", "Book", "ConferencePaper", "JournalArticle", "Manual", "Software",
    "Specification", "TechnicalReport", "UnofficialPublication",
];

#[rustfmt::skip]
pub const HOBBIES: [&str; 10] = [
    "AmericanFootball", "Baseball", "BasketBall", "Kickboxing", "Soccer", "Swimming", "Tennis",
    "Classic_Music", "Pop_Music", "Rock_and_Roll",
];

pub const LOVERS: [&str; 4] = ["BaseballLover", "BasketBallLover", "SportsLover", "SwimmingLover"];

pub const FANS: [&str; 5] =
    ["BaseballFan", "BasketBallFan", "SportsFan", "SwimmingFan", "TennisFan"];

#[rustfmt::skip]
pub const MAJORS: [&str; 40] = [
    "Aeronautical_Engineering", "Anthropology", "Architecture", "Asian_Arts", "Astronomy",
    "Biology", "Biomedical_Engineering", "Chemical_Engineering", "Chemistry", "Civil_Engineering",
    "Computer_Engineering", "Computer_Science", "Drama", "Economics", "Electrical_Engineering",
    "English", "Geosciences", "History", "Humanities", "Industry_Engineering", "Latin_Arts",
    "Linguistics", "Marine_Science", "Materials_Science", "Materical_Science_Engineering",
    "Mathematics", "Mechanical_Engineering", "Media_Arts_And_ciences", "Medieval_Arts",
    "Modern_Arts", "Modern_Languages", "Musics", "Performing_Arts", "Petroleuml_Engineering",
    "Philosophy", "Physics", "Psychology", "Religions", "Statistics", "Theatre_and_Dance",
];
