//! Lists the kinds of symbol that the models send.

macro_rules! channels {
    ($($variant:ident, $name:literal;)*) => {
        /// A kind of symbol, with statistics of its own. Its number is part of the format.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Channel {
            $($variant,)*
        }

        pub(crate) const CHANNEL_NAMES: &[&str] = &[$($name),*];
    };
}

channels! {
    Counts, "parameters";
    Shape, "shape";
    Label, "names";
    InnerLabel, "names";
    LabelText, "names";
    Unchanged, "lengths";
    Template, "annotations";
    TemplateText, "annotations";
    Gap, "text between trees";
    LengthForm, "lengths";
    LengthLayout, "lengths";
    LengthHead, "lengths";
    LengthResidual, "lengths";
    NumberForm, "numbers";
    NumberLayout, "numbers";
    NumberHead, "numbers";
    NumberResidual, "numbers";
    Distance, "repeated numbers";
    LineKind, "lines";
    Word, "words";
    WordText, "words";
    Lemma, "lemmas";
    LemmaText, "lemmas";
    Tag, "tags";
    TagText, "tags";
    Head, "heads";
    Relation, "relations";
    Deps, "enhanced relations";
    RelationText, "relations";
    Spacing, "spacing";
    Misc, "miscellany";
    MiscText, "miscellany";
    Comment, "comments";
    Dropped, "changes";
    RecordLength, "changes";
    Added, "changes";
}

pub(super) const CHANNELS: usize = CHANNEL_NAMES.len();
