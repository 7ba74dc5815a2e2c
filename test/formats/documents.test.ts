// JSON documents, lines that cannot be read, and other quotes than the usual ones.
import { existsSync, readFileSync } from 'node:fs';
import { compressFile, decompressFile } from 'colpress/node';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { DocumentScanner } from '../../src/formats/json/document.js';
import { command } from '../support/command.js';
import { range } from '../support/data.js';
import { errorOf, longTest, scratch } from '../support/helpers.js';

async function cat(name, contents, ...flags) {
  const at = scratch();
  const args = flags.map((flag) => (flag === 'FILE' ? at('rejects') : flag));
  const { status, out, err } = await command(['cat', at(name, contents), ...args]);
  const rejects = existsSync(at('rejects')) ? readFileSync(at('rejects'), 'latin1') : undefined;
  return { status, out, notes: err.replace(/\s+/g, ' '), rejects };
}

function scanned(text, path, passageLength) {
  const scanner = new DocumentScanner(1, path, false);
  const starts = range(Math.ceil(text.length / passageLength)).map((index) => index * passageLength);
  return [...starts.flatMap((start) => scanner.add(text.slice(start, start + passageLength))), ...scanner.finish()];
}

describe('--records', () => {
  test.each([
    ['data', '{"count":2,"data":[{"id":1},{"id":2}],"next":null}'],
    ['result.items', '{"items":[{"id":9}],"result":{"note":"\\"items\\":[","items":[{"id":1},\n{"id":2}]}}'],
    ['odata.value', '{"odata.value":[{"id":1},{"id":2}]}'],
    ['données', '\ufeff{"donn\\u00e9es":[{"id":1},{"id":2}]}'],
    ['data', '{"data":[{"id":1}]}\n{"data":null}\n{"data":[]}\n{"data":[{"id":2}]}\n'],
    ['data', '[{"data":[{"id":1}]},{"data":[{"id":2}]}]'],
  ])('%s takes the rows from %s', async (path, text) => {
    expect((await cat('a.json', text, '--records', path)).out).toBe('id\n1\n2\n');
  });

  test('is offered, and says what it leaves out', async () => {
    const text = JSON.stringify({ count: 1, result: { 'the items': [{ id: 1 }], tags: ['a'] } }, null, 2);
    expect((await cat('a.json', text)).notes).toContain("use --records 'result.the items'.");
    expect((await cat('a.json', text, '--records', 'result.the items')).notes).toContain(
      'left out: "count", "result.tags"',
    );
    expect((await cat('a.json', '{"a":[{"id":1}]}\n{"a":[]}')).notes).toBe('');
  });

  test.each([
    ['{"items":[{"id":1}]}', 'has no "data"; there are arrays at "items"'],
    ['{"data":[{"id":1}]}\n{"error":"quota"}', 'line 2: the document has no "data"'],
    ['{"data":{"id":1}}', 'is not an array'],
    ['{"data":[{"id":1},\n7]}', 'line 2: a record must be a JSON object; --rejects'],
    ['{"data":[{"id":1},{"id":2}]', 'ends inside the JSON document'],
    ['{"data":[{"id":1}\n{"id":2}]}', 'line 2: this is not JSON: expected ","'],
    ['{"data":[{"id":1}],"n":tru}', 'this is not JSON: "tru"'],
    [`{"x":${'['.repeat(100)}`, 'maxDepth'],
  ])('refuses %s', async (text, message) => {
    expect(await cat('a.json', text, '--records', 'data')).toMatchObject({
      status: 1,
      out: '',
      notes: expect.stringContaining(message),
    });
  });

  test('finds what JSON.parse finds, wherever the text is cut, and refuses what that refuses', () => {
    const records = fc.array(fc.dictionary(fc.string(), fc.jsonValue({ maxDepth: 2 })));
    const other = fc.jsonValue({ maxDepth: 3 });
    const property = fc.property(
      records,
      other,
      other,
      fc.nat(2),
      fc.integer({ min: 1, max: 9 }),
      fc.nat(),
      (data, before, after, indent, length, place) => {
        const text = JSON.stringify({ before, in: { data, after } }, null, indent);
        const found = scanned(text, 'in.data', length).map((record) => JSON.parse(record.text));
        expect(found).toEqual(JSON.parse(text).in.data);
        errorOf(() => scanned(text.slice(0, 1 + (place % (text.length - 1))), 'in.data', length));
      },
    );
    fc.assert(property, { seed: 1, numRuns: 300 });
  });

  longTest('and arrays are read beyond the size of one value', async () => {
    const at = scratch();
    const array = `[${Array(140)
      .fill(`{"text":"${'x'.repeat(2 ** 20)}"}`)
      .join()}]`;
    const options = { level: 'fast', force: true };
    expect((await compressFile(at('a.json', array), at('a.colp'), options)).rowCount).toBe(140);
    await expect(compressFile(at('a.json', `{"data":${array}}`), at('a.colp'), options)).rejects.toThrow('--records');
    expect((await compressFile(at('a.json'), at('a.colp'), { ...options, records: 'data' })).rowCount).toBe(140);
  });
});

test('--omit-nulls leaves null keys out at any depth, but not the nulls of a list', async () => {
  const at = scratch();
  const text = '{"id":1}\n{"id":2,"s":{"a":1},"l":[null,{"x":1}]}\n{"s":{"b":"null"},"l":[{}]}\n{}\n';
  await compressFile(at('a.jsonl', text), at('a.colp'));
  await decompressFile(at('a.colp'), at('b.jsonl'), { omitNulls: true });
  expect(readFileSync(at('b.jsonl'), 'utf8')).toBe(text);
  expect((await cat('a.jsonl', '{"a":null,"b":1}', '--omit-nulls', '--format', 'json')).out).toBe('[{"b":1}\n]\n');
  expect((await cat('a.jsonl', text, '--omit-nulls')).status).toBe(2);
});

describe('--rejects', () => {
  // In each text, the lines that cannot be read stand between angle brackets.
  test.each([
    ['a.jsonl', '{"n":1}\n<panic: out of range\n>{"n":2}\n<{"n":"cu\n>'],
    ['a.jsonl', '<[INFO] starting\n>{"n":1}\n<[1]\n>{"n":2}\n<{"n":3} and more\n>'],
    ['a.jsonl', '<{"n":\n>{"n":1}\n{"n":2}\n'],
    ['a.jsonl', '{\n "n": 1\n}\n<{\n "n": "open,\n "l": [\n  {"n": 9}\n ]\n}\n>{\n "n": 2\n}\n'],
    ['a.jsonl', '{"n":1,"s":"\xc3\xa9"}\n{"n":2,"s":"\xc3\xa9"}\n<{"n":3,"s":"\xc3"}\n>'],
    ['a.jsonl', '{"n":1}\n<{"n":"x","other":0}\n>{"n":2}\n', '--types', 'n=int8'],
    ['a.csv', 'n,s\n1,a\n<3\r\n4,b,c\n>2,"b\nc"\n<5,"cu\n>'],
    ['app.log', '<Listening on :8080\n>{"n":1}\n{"n":2}\n'],
    ['a.jsonl', '<[{main}] starting\n>{"n":1}\n<oops: x\n>{"n":2}\n'],
    ['a.jsonl', ' {"n":1}\n<oops\n> {"n":2}\n'],
    ['a.json', '{"data":[{"n":1}]}\n<{"error":["rate"]}\n>{"data":[{"n":2}]}', '--records', 'data'],
    ['a.csv', 'n,s\n1,a\n<5,"He said "hi" to me\n7,fake\nbye"\n>2,c\n'],
    ['a.csv', 'n,s\n<9,"open\n>1,"line one\n7,fake\nend"\n2,c\n'],
    ['a.csv', 'n,s\n<9,"a"b\n8,"c"d\n>1,"e\nf"\n2,c\n'],
    ['a.csv', 'n,s\n<9,"open\n>1,a\n2,"b"\n'],
    ['a.csv', 'n,s\n1,\xc3\xa9\xc3\xa9\n<9,\xff\n>2,b\n'],
    ['a.csv', 'n,s\n1,a\n<300,b\n>2,c\n', '--types', 'n=int8'],
    ['a.csv', "n,s\n1,'a'\n<9,'b\\'',\"c\"\n>2,c\n", '--quote', "'", '--escape', '\\'],
  ])('in %s %j keeps the other rows, and the lines as they were', async (name, marked, ...flags) => {
    const contents = Buffer.from(marked.replace(/[<>]/g, ''), 'latin1');
    const rejects = [...marked.matchAll(/<([^>]*)>/g)].map(([, lines]) => lines).join('');
    expect(await cat(name, contents, ...flags)).toMatchObject({
      status: 1,
      out: '',
      notes: expect.stringContaining('--rejects FILE'),
    });
    expect(await cat(name, contents, ...flags, '--columns', 'n', '--rejects', 'FILE')).toEqual({
      status: 0,
      out: 'n\n1\n2\n',
      rejects,
      notes: expect.stringMatching(new RegExp(`\\b${rejects.split('\n').length - 1} lines? could not be read`)),
    });
  });

  test('takes the items of an array that are no records', async () => {
    expect(await cat('a.json', '[{"n":1},null,{"n":x},{"n":2}]', '--rejects', 'FILE')).toMatchObject({
      out: 'n\n1\n2\n',
      rejects: 'null\n{"n":x}\n',
    });
  });

  test('gathers the lines of many files once, even where a type changes late', async () => {
    const at = scratch();
    const paths = [at('a.csv', `n,s\nbad\n${'1,a\n'.repeat(30_000)}0.5,b\n`), at('b.csv', 'n,s\n1,a\nworse\n')];
    for (const [inputs, lines] of [
      [paths[0], 'bad\n'],
      [paths, 'bad\nworse\n'],
    ]) {
      await compressFile(inputs, at('out.colp'), { rejects: at('rejects'), force: true });
      expect(readFileSync(at('rejects'), 'utf8')).toBe(lines);
    }
  });

  test('never takes the place of another file', async () => {
    const at = scratch();
    const attempt = (rejects, force) => compressFile(at('a.csv', 'n\n1\n'), at('out.colp'), { rejects, force });
    await expect(attempt(at('a.csv'), true)).rejects.toThrow('also the input');
    await expect(attempt(at('out.colp'), true)).rejects.toThrow('both the output');
    await expect(attempt(at('old', 'kept'), false)).rejects.toThrow('--force');
    await expect(attempt(at('no/folder'), false)).rejects.toMatchObject({ code: 'IO' });
    expect([existsSync(at('out.colp')), readFileSync(at('old'), 'utf8')]).toEqual([false, 'kept']);
  });
});

describe('--quote and --escape', () => {
  const rowsOf = async (...args) =>
    (await cat(...args, '--format', 'jsonl')).out
      .trimEnd()
      .split('\n')
      .map((line) => Object.values(JSON.parse(line)));

  test('stray quotes in TSV are noted, and can be plain text', async () => {
    const text = 'id\ttext\n1\t"Wait\n2\tgo"\n3\tlast\n';
    expect((await cat('a.tsv', text)).notes).toMatch(/from line 2.*--quote none/);
    expect(await rowsOf('a.tsv', text, '--quote', 'none')).toEqual([
      [1, '"Wait'],
      [2, 'go"'],
      [3, 'last'],
    ]);
    expect((await cat('a.tsv', text, '--quote', '"')).notes).toBe('');
  });

  test.each([
    ['id,text\n1,"say \\"hi\\", then go"\n', "--escape '\\'"],
    ['id,text\n1,a\\,b\n2,c\n', "--escape '\\'"],
    ["id,text\n1,'a,b'\n2,c\n", `--quote "'"`],
    ['id,text\n1,"a"b\n', '--quote none'],
  ])('the error for %j names %s', async (text, flag) => {
    expect((await cat('a.csv', text)).notes).toContain(flag);
  });

  test('an escape before an ordinary character is itself', async () => {
    expect(await rowsOf('a.csv', 'n,path\n\\N,C:\\temp\n1,\\é\n', '--escape', '\\')).toEqual([
      [null, 'C:\\temp'],
      [1, '\\é'],
    ]);
  });

  test.each([
    ['"', (cell) => `"${cell.replace(/["\\]/g, '\\$&')}"`, '--escape', '\\'],
    ["'", (cell) => `'${cell.replaceAll("'", "''")}'`],
    ["'", (cell) => `'${cell.replace(/['^]/g, '^$&')}'`, '--escape', '^'],
    ['none', (cell) => cell.replace(/[,\n\\]/g, '\\$&'), '--escape', '\\'],
  ])('any cell comes back that is written with the quote %s', async (quote, write, ...flags) => {
    const cells = fc
      .sample(fc.string({ unit: fc.constantFrom(...`"',\n\\^ aé😀`) }), { seed: 1, numRuns: 8000 })
      .map((cell) => `x${cell}x`);
    const text = `id,${write('it\'s, "a"')}\n${cells.map((cell, row) => `${row},${write(cell)}\n`).join('')}`;
    expect(await rowsOf('a.csv', text, '--quote', quote, ...flags)).toEqual([...cells.entries()]);
    expect((await cat('a.csv', `${text}1\n`, '--quote', quote, ...flags)).notes).toContain(
      `line ${text.split('\n').length}:`,
    );
  });

  test.each([
    ['--quote', 'ab'],
    ['--quote', ','],
    ['--escape', 'n'],
    ['--escape', ''],
    ['--records', ''],
  ])('%s %j is wrong usage', async (...flags) => {
    expect((await cat('a.csv', 'n\n1\n', ...flags)).status).toBe(2);
  });
});
