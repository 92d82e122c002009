//! Small files in the forms that people have, each with its right reading. Every name starts with `q`.

pub struct Form {
    pub name: &'static str,
    pub format: &'static str,
    pub text: &'static str,
    pub newick: &'static str,
    /// A part of what treecode must say of it, or nothing if it must be silent.
    pub notice: &'static str,
}

const fn form(
    name: &'static str,
    format: &'static str,
    text: &'static str,
    newick: &'static str,
    notice: &'static str,
) -> Form {
    Form { name, format, text, newick, notice }
}

const TWO: &str = "((qa,qb),qc);\n((qd,qe),qf);\n";
const WEIGHTED: &str = "(qb:0.5,(qd:2,qe:0.25)qc:1.5)qa;\n";
const FAMILY: &str = "(qb,(qd)qc)qa;\n";
const NUMBERED: &str = "(2,(4,5)3)1;\n";

#[rustfmt::skip]
pub const FORMS: &[Form] = &[
    form("plain.nwk", "newick", TWO, TWO, ""),
    form("titles.nwk", "newick", "Trees; run 1\n((qa,qb),qc); best\n((qd,qe),qf);\n", TWO, "skipped `Trees; run 1`"),
    form("column.csv", "newick", "locus,tree,note\nx,\"((qa,qb),qc);\",\"(see, too)\"\ny,\"((qd,qe),qf);\",\n", TWO, "--tree-column"),
    form("unquoted.csv", "newick", "x,((qa,qb),qc);,1\ny,((qd,qe),qf);,2\n", TWO, "column 2"),
    form("column.tsv", "newick", "x\t((qa,qb),qc)\t1\ny\t((qd,qe),qf)\t2\n", TWO, "column 2"),
    form("inner-quotes.csv", "newick", "x,\"(\"\"qa b\"\",qc);\"\ny,\"(qd,qe);\"\n", "('qa b',qc);\n(qd,qe);\n", "column 2"),
    form("printed.txt", "newick", "[1] \"((qa,qb),qc);\"\n[2] \"((qd,qe),qf);\"\n", TWO, "quoted strings"),
    form("lines.nwk", "newick", "((qa,qb),qc)\n((qd,qe),qf)\n", TWO, "no semicolons"),
    form("reads.jplace", "newick", "{\"placements\": [],\n\"tree\":\n\"((qa:1{0},q\\u0062:2{1}):3{2},qc:4{3}){4};\"}\n", "((qa:1,qb:2):3,qc:4);\n", "the tree of jplace"),
    form("maps.nwk", "newick", "(qa:{A,0.1:B,0.2},qb:{A,1e-1});\n", "(qa:0.3,qb:1e-1);\n", ""),
    form("wrapped.nex", "nexus", "#NEXUS\nbegin data;\ndimensions ntax=2 nchar=5;\nmatrix\nqa AC\n{AG}T T\n'qb c' ACGTT\n;\nend;\nbegin trees;\ntree t = (2,1);\nend;\n", "('qb c',qa);\n", ""),
    form("interleaved.nex", "nexus", "#NEXUS\nbegin characters;\ndimensions nchar=4;\nformat interleave;\nmatrix\nqa AC\nqb AC\n\nqa GT\nqb GT;\nend;\nbegin trees;\ntree t = (2,1);\nend;\n", "(qb,qa);\n", ""),
    form("untranslated.nex", "nexus", "#NEXUS\nbegin trees;\ntranslate\n1 qa,\n2 qb 7 x;\ntree t = (1,2,3);\nend;\n", "(qa,'qb 7 x',3);\n", "no taxon has the number `3`"),
    form("weights.edges", "edges", "qa qb 0.5\nqa qc 1.5\nqc qd 2\nqc qe 0.25\n", WEIGHTED, "weights in column 3"),
    form("attributes.edges", "edges", "qa qb {'weight': 0.5}\nqa qc {'x': 1, 'weight': np.float64(1.5)}\nqc qd {\"length\": 2}\nqc qe {'weight': 0.25}\n", WEIGHTED, "columns 1 and 2"),
    form("frame.csv", "edges", ",source,target,weight\n0,qa,qb,0.5\n1,qa,qc,1.5\n2,qc,qd,2\n3,qc,qe,0.25\n", WEIGHTED, ""),
    form("unusual-header.edges", "edges", "town suburb\nqa qb\nqa qc\n\nqc qd\n", FAMILY, "--no-header"),
    form("children-first.edges", "edges", "qb\tqa\nqc\tqa\nqd\tqc\n", FAMILY, "columns 1 and 2"),
    form("hashes.edges", "edges", "# by hand\n#qa qb\n#qa #qc\n#qc qd\n", "(qb,(qd)#qc)#qa;\n", "skipped the comment `# by hand`"),
    form("series.edges", "edges", "qa qb\nqa qc\n\nqd qe\nqe qf\n", "(qb,qc)qa;\n((qf)qe)qd;\n", "columns 1 and 2"),
    form("both-ways.edges", "edges", "qa qb 1.5\nqb qa 1.5\nqa qc 2\nqc qa 2\n", "(qb:1.5,qc:2)qa;\n", "--directed"),
    form("gaps.edges", "edges", "5 90\n5 7\n90 12345678\n", "(7,(12345678)90)5;\n", "gaps"),
    form("counts.edges", "edges", "5 4\n1 2\n1 3\n3 4\n3 5\n", NUMBERED, "counts of nodes and edges"),
    form("contest.edges", "edges", "3\n1 2\n1 3\n2\n2 1\n", "(2,3)1;\n(1)2;\n", "counts of nodes and edges"),
    form("graph.dimacs", "edges", "c by hand\np edge 5 4\ne 1 2\ne 1 3\ne 3 4\ne 3 5\n", NUMBERED, ""),
    form("graph.gr", "edges", "p tw 5 4\n1 2\nc here too\n1 3\n3 4\n3 5\n", NUMBERED, ""),
    form("bags.td", "edges", "s td 2 2 3\nb 1 1 2\nb 2 2 3\n1 2\n", "(2)1;\n", "skipped `b 1 1 2`"),
    form("matrix.mtx", "edges", "%%MatrixMarket matrix coordinate real symmetric\n% by hand\n3 3 2\n2 1 0.5\n3 1 2\n", "(2:0.5,3:2)1;\n", ""),
    form("graph.lgl", "edges", "# qa\nqb\nqc\n# qc\nqd\n", FAMILY, "LGL"),
    form("pairs.txt", "edges", "[('qa', 'qb'), ('qa', 'qc'),\n ('qc', 'qd')]\n[(1, 2, 0.5)]\n", "(qb,(qd)qc)qa;\n(2:0.5)1;\n", ""),
    form("column.txt", "parents", "2\n0\n2\n3\n", "(0,(3)2)1;\n", "parents of one tree"),
    form("plain.csv", "table", "id,parent,name\n1,,qa\n2,1,qb\n3,1,qc\n4,3,qd\n", FAMILY, ""),
    form("staff.csv", "table", "who,boss\nqa,\nqb,qa\nqc,qa\nqd,qc\n", FAMILY, "--id-column"),
    form("by-name.csv", "table", "id,name,parent\n1,qa,\n2,qb,qa\n3,qc,qa\n4,qd,qc\n", FAMILY, "column 2 for the ids"),
    form("headerless.txt", "table", "1||qa\n2|1|qb\n3|1|qc\n4|3|qd\n", FAMILY, "column 3 for their names"),
    form("ps.txt", "table", "UID PID PPID CMD\nroot 1 0 init -z\nroot 7 1 sh\nroot 2 0 [kernel]\n", "(7)1;\n2;\n", "with --base 0 it is a node"),
    form("zero.csv", "table", "node,parent\n1,0\n2,0\n", "(1,2)0;\n", "with --base 1 it marks a root"),
    form("psql.txt", "table", " id | parent | name\n----+--------+------\n  1 |        | qa\n  2 |      1 | qb\n  3 |      1 | qc\n  4 |      3 | qd\n(4 rows)\n", FAMILY, ""),
    form("mysql.txt", "table", "+----+------+------+\n| id | pid  | name |\n+----+------+------+\n|  1 | NULL | qa   |\n|  2 |    1 | NULL |\n+----+------+------+\n2 rows in set (0.00 sec)\n", "()qa;\n", "missing value"),
    form("table.md", "table", "|id|parent|name|\n|-|:-:|-|\n|1||qa\\|x|\n|2|1|qb|\n", "(qb)qa|x;\n", ""),
    form("aligned.txt", "table", "id  parent  name\n--  ------  ----\n1           qa x\n2   1       qb\n", "(qb)'qa x';\n", ""),
    form("missing.csv", "table", "\"id\",\"parent\",\"label\",\"length\"\n1,NA,NA,NA\n2,1,\"NA\",1\n3,1,\"qa\",NaN\n", "(NA:1,qa);\n", "missing value"),
    form("regions.csv", "table", "id,parent,name\n1,,qa\n2,1,NA\n", "(NA)qa;\n", ""),
    form("tickets.csv", "table", "id,parent\n#1,\n#2,#1\n", "(#2)#1;\n", ""),
    form("weights.csv", "table", "parent,child,weight\nqa,qb,1.5\nqa,qc,2\n", "(qb:1.5,qc:2)qa;\n", ""),
    form("vector.csv", "table", "\"\",\"x\"\n\"1\",0\n\"2\",1\n\"3\",1\n", "(2,3)1;\n", "column 2 for their parents"),
    form("exponents.csv", "table", "id,parent\n100000,NA\n3,1e+05\n", "(3)100000;\n", ""),
    form("bosses.csv", "edges", "Manager,qa\nManager,qb\n", "(qa,qb)Manager;\n", "columns 1 and 2"),
    form("tiny.csv", "edges", "source,target,weight\n0,1,1\n", "(1:1)0;\n", ""),
    form("ones.edges", "edges", "0 1 1.0\n0 2 1.0\n", "(1:1.0,2:1.0)0;\n", "weights in column 3"),
    form("sections.csv", "edges", "from,to\n1.0,1.1\n1.1,2.0\n", "((2.0)1.1)1.0;\n", ""),
    form("zeros.csv", "edges", "from,to,weight\n1,07,1\n7.0,9,2\n", "((9:2)07:1)1;\n", ""),
    form("nested.edges", "edges", "qa qb {'old': {'weight': 9}, 'weight': 1}\n", "(qb:1)qa;\n", "columns 1 and 2"),
    form("empty-row.edges", "edges", "0 1\n0 2\n\n1 3\n", "((3)1,2)0;\n", "empty rows"),
    form("matrix.txt", "edges", "     [,1] [,2]\n[1,]    3    1\n[2,]    3    2\n[3,]    2    4\n", "(1,(4)2)3;\n", "columns 2 and 3"),
    form("from-one.txt", "parents", "0\n1\n1\n2\n", "((3)1,2)0;\n", "parents of one tree"),
    form("two-columns.tsv", "newick", "1\t(qa,qb)\t(qc,qd)\n2\t(qe,qf)\t(x,y)\n", "(qa,qb);\n(qc,qd);\n(qe,qf);\n(x,y);\n", "column 2"),
    form("strings.json", "newick", "[\"(qa,qb);\", \"(qc,qd)\", \"x;\"]\n", "(qa,qb);\n(qc,qd);\n", "skipped `\"x;\"`"),
    form("chunks.txt", "brackets", "(S qa/UH ,/, qb/NN)\n", "(qa/UH,',/,',qb/NN)S;\n", ""),
    form("parser.txt", "brackets", "(S (N qa) (V qb))\n\nnsubj(x-2, y-1)\nSentence 2 (1 token):\n(S (N qc))\n", "((qa)N,(qb)V)S;\n((qc)N)S;\n", "skipped `nsubj(x-2, y-1)`"),
    form("qtree.tex", "brackets", "[.S [.N qa ] qb ]\n", "((qa)N,qb)S;\n", ""),
    form("boxed.json", "json", "{\"name\":[\"qa\"],\"children\":[{\"name\":[\"qb\"],\"distance\":7,\"length\":[2]}]}\n", "(qb:2)qa;\n", ""),
    form("escaped.mrg", "brackets", "(S (L \\() (N qa) (R \\)))\n(S (SYM \\) (N qb))\n(S (E qc:-\\)) (N qd))\n", "(('(')L,(qa)N,(')')R)S;\n(('\\')SYM,(qb)N)S;\n(('qc:-)')E,(qd)N)S;\n", ""),
    form("square.txt", "brackets", "[S [N qa]\n [V qb]]\n[S qc]\n", "((qa)N,(qb)V)S;\n(qc)S;\n", ""),
    form("plus.conllup", "conllu", "# global.columns = HEAD X:Y FORM ID\n2\t*\tqa\t1\n0\t*\tqb\t2\n\n# text = x\n0\t*\tqc\t1\n\n", "(qa)qb;\nqc;\n", ""),
    form("roots.conll", "conllu", "1\tqa\t_\tN\tN\t_\t0\tROOT\t_\t_\n2\tqb\t_\tV\tV\t_\t0\tROOT\t_\t_\n\n", "(qb)qa;\n", "children of the first"),
    form("trees.xml", "phyloxml", "<?xml version=\"1.0\"?>\n<p:phyloxml xmlns:p=\"x\">\n<p:phylogeny><p:name>t</p:name>\n<p:clade>\n<p:clade branch_length=\"0.5\"><p:name>qa&amp;&#233;</p:name></p:clade>\n<p:clade><p:branch_length> 2 </p:branch_length>\n<p:taxonomy><p:code>qb</p:code></p:taxonomy></p:clade>\n<p:clade/></p:clade>\n</p:phylogeny>\n<!-- </phylogeny> -->\n<p:phylogeny><p:clade><p:name><![CDATA[qc<]]></p:name></p:clade></p:phylogeny>\n</p:phyloxml>\n", "(qa&é:0.5,qb:2,);\nqc<;\n", ""),
    form("trees.jsonl", "json", "{\"children\":[{\"id\":1,\"name\":\"qb\",\"length\":0.5}],\"name\":\"qa\"}\n{\"name\":\"qc\",\"size\":[1,{}]}\n", "(qb:0.5)qa;\nqc;\n", "skipped `size`"),
    form("array.json", "json", "[\n{\"name\": \"qa\",\n \"children\": [\n  {\"name\": \"qb\"},\n  {\"name\": \"qc\"}]},\n{\"meta\": {}, \"tree\": {\"name\": \"qd\", \"children\": []}}\n]\n", "(qb,qc)qa;\nqd;\n", "skipped `meta`"),
];
