//! `quickjs-peer isolated|shared PROJECT FIRST COUNT` prints the seconds that these calls take, and then each output on
//! a line. An isolated call gets a new context, which loads cached bytecode. Shared calls all use one context.
#![expect(unsafe_code, reason = "rquickjs offers bytecode only for modules, which are strict")]

use std::collections::BTreeMap;
use std::error::Error;
use std::ffi::CString;
use std::fs;
use std::path::Path;
use std::time::Instant;

use rquickjs::{Context, Ctx, Function, Object, Persistent, Runtime, Value, qjs};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const WARM_UP: usize = 100;

fn main() -> Result<()> {
    let [_, mode, project, first, count] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("the arguments are isolated|shared PROJECT FIRST COUNT".into());
    };
    let (project, first, count): (_, usize, usize) = (Path::new(project), first.parse()?, count.parse()?);
    let patterns = fs::read_to_string(project.join("calls.tsv"))?;
    let patterns: Vec<_> = patterns.lines().filter_map(|line| line.split_once('\t')).collect();
    let fill = |number: usize| {
        let (function, input) = patterns[number % patterns.len()];
        (function, input.replace('@', &number.to_string()))
    };
    let calls: Vec<_> = (first..first + count + WARM_UP).map(fill).collect();

    let runtime = Runtime::new()?;
    let shared = Context::full(&runtime)?;
    let (bytecode, sap) = shared.with(|context| -> Result<_> {
        let mut sources = read(&project.join("extensions/configuration"))?;
        sources.append(&mut read(&project.join("extensions/pricing"))?);
        let bytecode = compile(&context, sources.into_values().collect())?;
        let tables = context.json_parse(serde_json::to_string(&read(&project.join("tables"))?)?)?;
        let sap: Object<'_> = context.eval::<Function<'_>, _>(include_str!("../peer_sap.js"))?.call((tables,))?;
        load(&context, &bytecode, sap.clone())?;
        Ok((bytecode, Persistent::save(&context, sap)))
    })?;

    let call = |(function, input): &(&str, String)| -> Result<String> {
        let run =
            |context: Ctx<'_>| Ok(context.globals().get::<_, Function<'_>>(*function)?.call((input.as_str(),))?);
        if mode == "shared" {
            return shared.with(run);
        }
        Context::full(&runtime)?.with(|context| {
            load(&context, &bytecode, sap.clone().restore(&context)?)?;
            run(context)
        })
    };
    calls[count..].iter().try_for_each(|own| call(own).map(drop))?;
    let start = Instant::now();
    let outputs = calls[..count].iter().map(call).collect::<Result<Vec<_>>>()?;
    println!("{}\n{}", start.elapsed().as_secs_f64(), outputs.join("\n"));
    Ok(())
}

/// The texts of a folder's files, by their names without the ending. A missing folder has none.
fn read(folder: &Path) -> Result<BTreeMap<String, String>> {
    let paths = fs::read_dir(folder).into_iter().flatten().map(|entry| Ok(entry?.path()));
    let named =
        |path: &Path| Ok((path.file_stem().unwrap_or_default().display().to_string(), fs::read_to_string(path)?));
    paths.map(|path: Result<_>| named(&path?)).collect()
}

/// Without the source text, which only `Function.prototype.toString` would need.
fn compile(context: &Ctx<'_>, source: String) -> Result<Vec<u8>> {
    let (raw, length, source) = (context.as_raw().as_ptr(), source.len(), CString::new(source)?);
    let (mut size, writing) = (0, qjs::JS_WRITE_OBJ_BYTECODE | qjs::JS_WRITE_OBJ_STRIP_SOURCE);
    // SAFETY: the texts end with NUL and outlive the call. `script` owns the value, and the bytes are copied before
    // they are freed.
    unsafe {
        let flags = qjs::JS_EVAL_FLAG_COMPILE_ONLY as _;
        let script = qjs::JS_Eval(raw, source.as_ptr(), length as _, c"archive".as_ptr(), flags);
        let script = checked(Value::from_raw(context.clone(), script))?;
        let bytes = qjs::JS_WriteObject(raw, &raw mut size, script.as_raw(), writing as _);
        if bytes.is_null() {
            return Err("QuickJS wrote no bytecode".into());
        }
        let bytecode = std::slice::from_raw_parts(bytes, size as usize).to_vec();
        qjs::js_free(raw, bytes.cast());
        Ok(bytecode)
    }
}

fn load<'js>(context: &Ctx<'js>, bytecode: &[u8], sap: Object<'js>) -> Result<()> {
    context.globals().set("sap", sap)?;
    let raw = context.as_raw().as_ptr();
    // SAFETY: this same QuickJS wrote the bytecode. `JS_EvalFunction` takes the script, and gives a value to own.
    let result = unsafe {
        let script = qjs::JS_ReadObject(raw, bytecode.as_ptr(), bytecode.len() as _, qjs::JS_READ_OBJ_BYTECODE as _);
        Value::from_raw(context.clone(), qjs::JS_EvalFunction(raw, script))
    };
    checked(result).map(drop)
}

fn checked(value: Value<'_>) -> Result<Value<'_>> {
    if value.is_exception() { Err(format!("{:?}", value.ctx().catch()).into()) } else { Ok(value) }
}
