//! Lists the usual headers of columns, in lower case and without punctuation, the likeliest first.

pub(crate) const ID: &[&str] =
    &["id", "nodeid", "node", "taxid", "taxonid", "childid", "child", "uid", "index", "key"];

pub(crate) const PARENT: &[&str] = &[
    "parentid",
    "parent",
    "parentnode",
    "parentnodeid",
    "parenttaxid",
    "parenttaxonid",
    "parentuid",
    "ppid",
    "pid",
    "parentindex",
    "parentkey",
    "parentname",
    "parentnameusageid",
    "managerid",
    "manager",
];

/// A header with one of these words in it is that of the parents, if its cells bear that out.
pub(crate) const PARENT_WORDS: &[&str] = &[
    "parent",
    "manager",
    "mgr",
    "boss",
    "supervisor",
    "superior",
    "reportsto",
    "ancestor",
    "father",
    "mother",
];

/// The tree to which a row belongs. The last counts only beside `node`.
pub(crate) const GROUP: &[&str] = &["treeid", "treeindex", "record"];
pub(crate) const NAME: &[&str] = &["name", "label", "scientificname"];

pub(crate) const LENGTH: &[&str] = &["length", "branchlength", "edgelength", "distance", "dist"];

/// The two ends of an edge.
pub(crate) const ENDS: &[[&str; 2]] = &[
    ["source", "target"],
    ["from", "to"],
    ["src", "dst"],
    ["src", "dest"],
    ["source", "destination"],
    ["sourceid", "targetid"],
    ["fromnodeid", "tonodeid"],
    ["fromnode", "tonode"],
    ["fromid", "toid"],
    ["node1", "node2"],
    ["nodea", "nodeb"],
    ["vertex1", "vertex2"],
    ["v1", "v2"],
    ["u", "v"],
    ["tail", "head"],
];

pub(crate) const WEIGHT: &[&str] =
    &["weight", "length", "branchlength", "edgelength", "distance", "dist", "cost", "w", "v3"];

/// The place among `headers` of the first of `names` that is there.
pub(crate) fn find(headers: &[String], names: &[&str]) -> Option<usize> {
    names.iter().find_map(|name| headers.iter().position(|header| header == name))
}

/// The columns of an edge's two ends, if they have usual headers.
pub(crate) fn find_ends(headers: &[String]) -> Option<[usize; 2]> {
    ENDS.iter().find_map(|&[one, other]| Some([find(headers, &[one])?, find(headers, &[other])?]))
}
