//! The command under failing system calls, signals, changing inputs and hostile sizes.
#![cfg(all(feature = "cli", target_os = "linux"))]

mod common;

use std::fs::File;
use std::io::{Read, Write};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, Stdio};

use common::cli::{self, Folder, Run};
use common::layout::{self, varint};

const TREECODE: &str = env!("CARGO_BIN_EXE_treecode");
const OUTPUT_CALLS: &str = "pwrite64,sync_file_range,fsync,linkat,?rename,renameat,renameat2";

/// With a text and its archive of a few blocks.
fn with_trees() -> Folder {
    let folder = Folder::new();
    folder.ok("generate --nodes 30 --count 40000 -o trees");
    folder.ok("encode trees");
    folder
}

/// A shell starts its background jobs with SIGINT ignored, and their children would inherit that.
#[expect(unsafe_code)]
fn interruptible(mut command: Command) -> Command {
    let reset = || {
        // SAFETY: this call is allowed between fork and exec.
        unsafe { libc::signal(libc::SIGINT, libc::SIG_DFL) };
        Ok(())
    };
    // SAFETY: `reset` makes no other call.
    unsafe { command.pre_exec(reset) };
    command
}

/// `treecode` is the program in the script.
fn shell(folder: &Folder, script: &str) -> Run {
    let mut command = Command::new("sh");
    command
        .args(["-c", &script.replace("treecode", "\"$0\""), TREECODE])
        .current_dir(folder.path(""));
    cli::run(interruptible(command), b"")
}

/// Runs a job that writes `out`, with faults that strace injects. On one thread its calls have one order.
struct Traced<'a> {
    folder: &'a Folder,
    job: &'a str,
    old: Option<&'a [u8]>,
    /// Makes the file system seem to have no nameless files.
    refusal: String,
}

impl Traced<'_> {
    fn run(&self, flags: &str) -> (Run, Vec<String>) {
        self.run_on(1, flags)
    }

    fn run_on(&self, threads: usize, flags: &str) -> (Run, Vec<String>) {
        std::fs::remove_file(self.folder.path("out")).ok();
        self.old.inspect(|old| self.folder.write("out", old));
        let Self { job, refusal, .. } = self;
        let force = if self.old.is_some() { "-f" } else { "" };
        let script = format!(
            "exec strace -o log -e trace=?open,openat,{OUTPUT_CALLS} {refusal} {flags} treecode {job} -j {threads} -q {force} -o out"
        );
        let run = shell(self.folder, &script);
        (
            run,
            String::from_utf8(self.folder.read("log")).unwrap().lines().map(String::from).collect(),
        )
    }

    /// Checks that the old output or the whole new one is there, and returns whether a temporary file is.
    fn has_leftovers(&self, new: &[u8], fault: &str) -> bool {
        let found = std::fs::read(self.folder.path("out")).ok();
        assert!(
            found.as_deref() == self.old || found.as_deref() == Some(new),
            "{}: {fault}",
            self.job
        );
        let hidden = self.folder.names().into_iter().filter(|name| name.starts_with('.'));
        hidden.map(|name| std::fs::remove_file(self.folder.path(&name)).unwrap()).count() > 0
    }

    fn fail_the_writes_of_workers(&self) {
        for fault in ["error=ENOSPC", "signal=INT", "signal=KILL"] {
            let (run, _) = self.run_on(2, &format!("-f -e inject=pwrite64:{fault}:when=1"));
            assert!(run.status != Some(0) && !self.has_leftovers(b"no new output", fault));
            assert!(
                run.status.is_none() || run.stderr.starts_with("out: No space left"),
                "{}",
                run.stderr
            );
        }
    }

    fn fail_each_call(&self) {
        let (run, log) = self.run("");
        assert_eq!(run.status, Some(0), "{}", run.stderr);
        let (new, is_nameless) = (
            self.folder.read("out"),
            self.refusal.is_empty() && log.iter().any(|line| line.starts_with("linkat")),
        );
        let calls: Vec<&str> = log
            .iter()
            .filter_map(|line| line.split_once('(').map(|(call, _)| call))
            .filter(|call| !call.starts_with("open"))
            .collect();
        let naming =
            calls.iter().position(|call| call.contains("link") || call.contains("rename")).unwrap();
        assert_eq!(
            (calls[naming - 1], calls[calls.len() - 1]),
            ("fsync", "fsync"),
            "the file before its name, then the folder"
        );
        assert!(calls[..naming].contains(&"pwrite64") && !calls[naming..].contains(&"pwrite64"));
        for (place, &call) in calls.iter().enumerate().skip_while(|&(_, &call)| call != "pwrite64")
        {
            let nth = calls[..=place].iter().filter(|&&other| other == call).count();
            for fault in ["error=ENOSPC", "signal=INT", "signal=KILL"] {
                let injection = format!("-e inject={call}:{fault}:when={nth}");
                let (run, _) = self.run(&injection);
                let has_leftovers = self.has_leftovers(&new, &injection);
                // Only a kill can leave one: at any time if it must have a name, and else just before its rename.
                assert!(
                    !has_leftovers
                        || fault == "signal=KILL" && (!is_nameless || call.contains("rename")),
                    "{injection}"
                );
                match (fault, call) {
                    ("error=ENOSPC", "sync_file_range") => {
                        assert_eq!(run.status, Some(0), "it is a hint")
                    }
                    ("error=ENOSPC", _) => assert!(
                        run.status == Some(1) && run.stderr.starts_with("out: No space left"),
                        "{injection}: {}",
                        run.stderr
                    ),
                    _ => assert_eq!(run.status, None, "{injection}"),
                }
            }
        }
    }
}

#[test]
#[ignore = "needs strace; scripts/test runs it where that can trace"]
fn after_any_failed_call_or_signal_the_old_output_or_the_whole_new_one_remains() {
    let folder = with_trees();
    assert_eq!(shell(&folder, "strace -o log true").status, Some(0), "strace cannot trace");
    for job in ["encode trees", "decode trees.tc", "convert trees --to npy", "merge trees.tc"] {
        for old in [None, Some(&b"old"[..])] {
            let mut traced = Traced { folder: &folder, job, old, refusal: String::new() };
            traced.fail_each_call();
            traced.fail_the_writes_of_workers();
            if job == "encode trees" {
                let log = traced.run("").1;
                let nameless = log.iter().position(|line| line.contains("O_TMPFILE")).unwrap();
                let call = log[nameless].split('(').next().unwrap();
                let nth = log[..=nameless]
                    .iter()
                    .filter(|line| line.split('(').next() == Some(call))
                    .count();
                traced.refusal = format!("-e inject={call}:error=EOPNOTSUPP:when={nth}");
                traced.fail_each_call();
            }
        }
    }
}

#[test]
#[ignore = "needs strace; scripts/test runs it where that can trace"]
fn after_any_failed_call_or_signal_a_folder_is_whole_or_absent() {
    let folder = Folder::new();
    shell(
        &folder,
        "mkdir -p in/sub; for n in 1 2 3; do echo '(a,b);' > in/sub/$n.nwk; done; ln -s sub in/link; treecode encode in",
    );
    for call in ["mkdir", "pwrite64", "symlink", "syncfs", "rename"] {
        for (fault, threads) in [("error=ENOSPC", 1), ("signal=INT", 1), ("signal=INT", 2)] {
            let calls = format!("?{call},?{call}at");
            let run = shell(
                &folder,
                &format!(
                    "exec strace -f -o log -e trace={calls} -e inject={calls}:{fault}:when=1+ treecode decode in.tc -j {threads} -o out"
                ),
            );
            let is_whole = shell(&folder, "diff -r in out && rm -r out").status == Some(0);
            assert!(
                run.status != Some(0) && (!is_whole || fault == "signal=INT"),
                "{call} {fault}"
            );
            assert_eq!(folder.names(), ["in", "in.tc", "log"], "{call} {fault}");
        }
    }
}

/// Some volumes of macOS, and some network file systems, refuse these calls.
#[test]
#[ignore = "needs strace; scripts/test runs it where that can trace"]
fn a_volume_without_a_full_sync_an_exclusive_rename_or_links_loses_no_run() {
    let folder = with_trees();
    for calls in ["fsync", "linkat", "linkat,renameat2", "fchmod,fchown,utimensat"] {
        for old in [None, Some(&b"old"[..])] {
            let traced =
                Traced { folder: &folder, job: "decode trees.tc", old, refusal: String::new() };
            let (run, log) =
                traced.run(&format!("-e trace={calls} -e inject={calls}:error=EOPNOTSUPP"));
            assert_eq!(run.status, Some(0), "{calls}: {}", run.stderr);
            assert!(log.iter().any(|line| line.contains("INJECTED")), "{calls}");
            assert!(
                folder.read("out") == folder.read("trees")
                    && !traced.has_leftovers(&folder.read("trees"), calls)
            );
        }
    }
}

#[test]
fn a_full_disk_is_an_error_and_keeps_the_old_output() {
    let folder = with_trees();
    folder.write("out", "old");
    let before = folder.names();
    for job in [
        "encode trees",
        "decode trees.tc",
        "unique trees --by deo",
        "generate --nodes 9 --count 99999",
    ] {
        let run = shell(&folder, &format!("ulimit -f 100; treecode {job} -f -o out"));
        assert!(
            run.status == Some(1) && run.stderr.starts_with("out: File too large"),
            "{job}: {}",
            run.stderr
        );
        assert_eq!((folder.names(), folder.read("out")), (before.clone(), b"old".into()));
        assert!(folder.fails(&format!("{job} -o /dev/full"), 1).contains("No space left"));
    }
}

#[test]
fn ctrl_c_in_a_pipeline_leaves_no_file() {
    let (folder, text) = (Folder::new(), with_trees().read("trees"));
    let mut child =
        interruptible(folder.command("encode - -o out")).stdin(Stdio::piped()).spawn().unwrap();
    // A pipe holds far less, so the job has started to write by now.
    child.stdin.as_ref().unwrap().write_all(&text.repeat(4)).unwrap();
    assert_eq!(shell(&folder, &format!("kill -INT {}", child.id())).status, Some(0));
    drop(child.stdin.take());
    let status = child.wait().unwrap();
    assert_eq!((status.signal(), folder.names()), (Some(2), vec![]));
}

#[test]
fn an_input_that_changes_during_the_run_is_an_error() {
    let folder = Folder::new();
    folder.ok("generate --nodes 30 --count 300000 -o trees");
    folder.ok("encode trees");
    let changes: [fn(File); 3] = [
        |file| file.set_len(5000).unwrap(),
        |file| file.set_len(file.metadata().unwrap().len() + 1).unwrap(),
        |mut file| {
            let date = file.metadata().unwrap().modified().unwrap();
            file.write_all(b"#").and_then(|()| file.set_modified(date)).unwrap();
        },
    ];
    let jobs = [
        ("encode in", "trees"),
        ("encode in -j 1", "trees"),
        ("encode -", "trees"),
        ("decode in", "trees.tc"),
        ("merge in", "trees.tc"),
    ];
    for ((job, source), change) in
        jobs.into_iter().flat_map(|job| changes.map(|change| (job, change)))
    {
        folder.write("in", folder.read(source));
        let mut command = folder.command(&format!("{job} -o -"));
        let mut child = command
            .stdin(File::open(folder.path("in")).unwrap())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        // The job now waits for the pipe, with most of its input still to read.
        child.stdout.as_mut().unwrap().read_exact(&mut [0; 100]).unwrap();
        change(File::options().write(true).open(folder.path("in")).unwrap());
        let output = child.wait_with_output().unwrap();
        let message = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(1), "{job}: {message}");
        assert!(
            message.lines().count() == 1
                && message.contains(": the file changed while it was read"),
            "{message}"
        );
        assert!(!output.stdout.ends_with(b"\x89END"));
    }
}

#[test]
fn a_salvage_writes_what_is_left_names_the_loss_and_exits_with_one() {
    let folder = with_trees();
    let (text, archive) = (folder.read("trees"), folder.read("trees.tc"));
    assert!(folder.ok("decode trees.tc --salvage -o -") == text);
    let (blocks, mut damaged) = (layout::parse(&archive), archive[..archive.len() - 40].to_vec());
    damaged[1000] ^= 1;
    folder.write("damaged.tc", damaged);
    assert!(folder.fails("decode damaged.tc", 1).contains("--salvage"));
    let run = folder.run("decode damaged.tc --salvage -q");
    let lost = format!("damaged.tc: records 0 to {} are lost\n", blocks[0].records / 2 - 1);
    assert!(run.status == Some(1) && run.stderr.contains(&lost), "{}", run.stderr);
    assert!(folder.read("damaged") == text[blocks[0].text_len as usize..]);
    assert!(folder.fails("decode trees --salvage -o out", 1).contains("not a treecode archive"));
}

/// The job fails with this message and leaves no file, within half a gigabyte of address space.
#[track_caller]
fn is_refused(folder: &Folder, job: &str, cause: &str) {
    let (before, run) =
        (folder.names(), shell(folder, &format!("ulimit -v 500000; ulimit -t 30; {job} -j 2")));
    assert!(
        run.status == Some(1) && run.stderr.contains(cause),
        "{job}: {:?} {}",
        run.status,
        run.stderr
    );
    assert_eq!(folder.names(), before);
}

#[test]
fn a_text_that_claims_too_much_is_refused_in_little_memory() {
    let folder = Folder::new();
    let cases = [
        (":~~~~~~~~\n".into(), "in:1: the line claims 68719476735 nodes"),
        (":~~?~~~~~\n".into(), "in:1: "),
        ("p edge 4000000000 1\ne 1 2\n".into(), "in:1: "),
        ("(".repeat(10_000_000), "in:1: the file is cut short"),
        ("(a ".repeat(10_000_000), "in:1: the file is cut short"),
        ("{a".repeat(10_000_000), "in:1: the file is cut short"),
        (":~~?@????\n".repeat(1000), "raise it with --max-block-size"),
    ];
    for (text, cause) in cases {
        folder.write("in", text);
        for job in ["encode in", "info in", "convert in --to edges"] {
            is_refused(&folder, &format!("treecode {job}"), cause);
        }
    }
    is_refused(
        &folder,
        "yes 1 | tr '\\n' ' ' | treecode info - --max-record-size 1M",
        "<stdin>:1: a record takes",
    );
    is_refused(&folder, "treecode generate --nodes 1000000000 -o out", "out of memory");
}

#[test]
fn a_block_that_claims_too_much_is_refused_in_little_memory() {
    let folder = with_trees();
    let block = layout::parse(&folder.read("trees.tc")).remove(0);
    let changed = |change: &dyn Fn(&mut layout::Block)| {
        let mut block = block.clone();
        change(&mut block);
        layout::write(&[block])
    };
    let framed = |payload: &[u8], len: u64| {
        [layout::HEADER, &block.frame((0, 0), payload, len), payload].concat()
    };
    let zeros = zstd::bulk::compress(&vec![0; 4 << 20], 1).unwrap();
    let segment = [&[0, 1][..], &varint(4 << 20), &varint(zeros.len() as u64), &zeros].concat();
    let bomb = [vec![0, 1, 2, 0, 0], segment.repeat(5000)].concat();
    let cases = [
        (changed(&|block| block.text_len = 5 << 40), "--max-block-size"),
        (framed(&block.payload(), 5 << 40), "--max-block-size"),
        (framed(&bomb, bomb.len() as u64), "--max-block-size"),
        (changed(&|block| block.set_stream(3, varint(1_999_999_999))), "--max-nodes"),
        (
            changed(&|block| block.set_stream(3, varint(999_999_999).repeat(1000))),
            "--max-block-size",
        ),
        (changed(&|block| block.set_stream(3, varint(999_999_999))), "is malformed"),
    ];
    for (archive, cause) in cases {
        folder.write("in.tc", archive);
        for job in ["treecode decode in.tc", "treecode info in.tc", "cat in.tc | treecode verify -"]
        {
            is_refused(&folder, job, cause);
        }
    }
}

#[test]
fn each_limit_admits_its_own_value_and_refuses_one_more() {
    let folder = Folder::new();
    let star = format!("-1 0\n-1{}\n", " 0".repeat(999));
    folder.write("star", &star);
    folder.ok("encode star --code prufer-rooted");
    for (flag, least) in
        [("--max-nodes", 1000), ("--max-record-size", 4000), ("--max-block-size", 4008)]
    {
        folder.ok(&format!("encode star -f -o again.tc {flag} {least} --verify"));
        for archive in ["star.tc", "again.tc"] {
            assert!(folder.ok(&format!("decode {archive} -o - {flag} {least}")) == star.as_bytes());
        }
        for job in
            ["encode star -o out --keep-going", "decode star.tc -o out", "convert star --to deo"]
        {
            assert!(
                folder
                    .fails(&format!("{job} {flag} {}", least - 1), 1)
                    .ends_with(&format!("raise it with {flag}\n"))
            );
        }
        folder.fails(&format!("info star {flag} 0"), 2);
    }
    assert!(
        folder
            .fails("info star --max-nodes 0.5K", 1)
            .starts_with("star:2: a record has 1000 nodes, and the limit is 512;")
    );
    // The complete graph on 1,000 nodes has a word of a few bytes in this code.
    folder.write("complete", format!("~?Ng{}\n", "~".repeat(499_500 / 6)));
    folder.ok("convert complete --to binomial -o word");
    folder.ok("info word --from binomial --max-record-size 4M");
    assert!(
        folder.fails("info word --from binomial --max-record-size 3M", 1).contains("3996000 bytes")
    );
}
