// `npm run example` writes a sample file and serves this page.
import { DataType } from 'apache-arrow';
import { open } from 'colpress';
import { drawBars } from './chart.js';

const MOST_BARS = 20;
const [source, query, status, chart] = ['source', 'query', 'status', 'chart'].map((id) => document.getElementById(id));
let reader;
let measures = [];
let running = new AbortController();
let fetchedBytes = 0;
let fileBytes = 0;

const kilobytes = (bytes) => `${Math.ceil(bytes / 1000).toLocaleString('en-US')} kB`;
const isNumber = ({ type }) => DataType.isInt(type) || DataType.isFloat(type);
const isTime = ({ type }) => DataType.isDate(type) || DataType.isTimestamp(type);
const fieldNamed = (name) => reader.schema.fields.find((field) => field.name === name);

async function countingFetch(url, init) {
  const response = await fetch(url, init);
  if (init.method === 'GET') fetchedBytes += Number(response.headers.get('Content-Length'));
  fileBytes = Number(response.headers.get('Content-Range')?.split('/')[1] ?? fileBytes);
  return response;
}

function filterOf({ column, operator, value: { value } }) {
  if (value === '') return [];
  const field = fieldNamed(column.value);
  const literal = isNumber(field)
    ? Number(value)
    : isTime(field)
      ? new Date(value)
      : DataType.isBool(field.type)
        ? value === 'true'
        : value;
  return [[field.name, operator.value, literal]];
}

async function answer(signal) {
  const { key, measure } = query.elements;
  const [start, before] = [performance.now(), fetchedBytes];
  const result = await reader.aggregate({
    filter: filterOf(query.elements),
    groupBy: [key.value],
    select: { [`result of ${key.value}`]: measures[measure.selectedIndex] },
    plainNumbers: true,
    signal,
  });
  const labelOf = (label) =>
    label !== null && isTime(fieldNamed(key.value)) ? new Date(label).toISOString() : String(label);
  const bars = [...result]
    .map((row) => row.toArray())
    .map(([label, value]) => ({ label: labelOf(label), value: Number(value) }));
  drawBars(chart, bars.sort((one, other) => other.value - one.value).slice(0, MOST_BARS));
  const groups = `${bars.length > MOST_BARS ? `The top ${MOST_BARS} of ` : ''}${bars.length} groups`;
  const time = `${Math.round(performance.now() - start)} ms`;
  const share = fileBytes > 0 ? ` of the file's ${kilobytes(fileBytes)}` : '';
  status.textContent = `${groups}, from ${reader.rowCount.toLocaleString('en-US')} rows in ${time}. This fetched ${kilobytes(fetchedBytes - before)}${share}.`;
}

async function openSource(signal) {
  query.hidden = true;
  fileBytes = 0;
  reader = await open(new URL(source.elements.url.value, location.href), { fetch: countingFetch, signal });
  const fields = reader.schema.fields.filter(({ type }) => !type.children?.length);
  const numbers = fields.filter(isNumber);
  const fill = (name, texts) => query.elements[name].replaceChildren(...texts.map((text) => new Option(text, text)));
  measures = [['count'], ...numbers.flatMap(({ name }) => ['mean', 'max'].map((kind) => [kind, name]))];
  fill(
    'measure',
    measures.map(([kind, name]) => (name === undefined ? 'the number of rows' : `${kind} of ${name}`)),
  );
  fill(
    'key',
    [...fields.filter((field) => !isNumber(field) && !isTime(field)), ...numbers, ...fields.filter(isTime)].map(
      ({ name }) => name,
    ),
  );
  fill(
    'column',
    [...numbers, ...fields.filter((field) => !isNumber(field))].map(({ name }) => name),
  );
  query.hidden = false;
  await answer(signal);
}

/** Starts the work, and ends any that is still running. */
function restart(work) {
  return (event) => {
    event?.preventDefault();
    running.abort();
    running = new AbortController();
    const { signal } = running;
    work(signal).catch((error) => {
      if (signal.aborted) return;
      chart.replaceChildren();
      status.textContent = error.message;
    });
  };
}

source.addEventListener('submit', restart(openSource));
for (const name of ['change', 'submit']) query.addEventListener(name, restart(answer));
restart(openSource)();
