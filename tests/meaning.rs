//! A conversion keeps what its target can hold, and names what it cannot.

mod common;

use common::jobs;
use treecode::job::Options;

#[track_caller]
fn convert(text: &str, to: &str) -> String {
    jobs::convert(text.as_bytes(), to, &Options::default()).unwrap()
}

fn nexus(taxlabels: &str, translate: &str, tree: &str) -> String {
    let translate =
        if translate.is_empty() { String::new() } else { format!("translate {translate};") };
    format!(
        "#NEXUS\nbegin taxa; taxlabels {taxlabels}; end;\nbegin trees; {translate} tree t = {tree}; end;\n"
    )
}

#[test]
fn the_names_of_nexus_are_resolved_by_the_standard() {
    let cases = [
        (["Ash Elm Oak", "", "(ash,ELM,Oak)"], "(Ash,Elm,Oak)"),
        (["Ash Elm Oak", "a ASH, B elm, c Oak", "(A,b,oak)"], "(Ash,Elm,Oak)"),
        (["'Big ash' Elm", "", "(big_ASH,Elm)"], "('Big ash',Elm)"),
        (["'Big ash' Elm", "", "(Big_ash,Elm)"], "(Big_ash,Elm)"),
        (["ash Ash", "", "(Ash,ash)"], "(Ash,ash)"),
        (["A[x]B C[x][y]D [z]E F[z] G", "", "(1,2,3,4,5)"], "(AB,CD,E,F,G)"),
        (["AB C", "1[x]0 A[x]B, 2 C", "(10,2)"], "(AB,C)"),
        (["Ash 99 Oak", "", "((1,99),3)"], "((Ash,99),Oak)"),
        (["Ash 99 Oak", "", "((3,2)1,1)"], "((Oak,99)1,Ash)"),
        (["2 3 1", "", "((1,2),3)"], "((1,2),3)"),
    ];
    for ([taxlabels, translate, tree], expected) in cases {
        assert_eq!(convert(&nexus(taxlabels, translate, tree), "newick"), format!("{expected};\n"));
    }
}
