// Arrow's names for types, as people say them.

const UNITS: Readonly<Record<string, string>> = { SECOND: 's', MILLISECOND: 'ms', MICROSECOND: 'µs', NANOSECOND: 'ns' };
const NAMES: readonly (readonly [RegExp, (...parts: string[]) => string])[] = [
  [/^(Large)?Utf8(View)?$/, () => 'text'],
  [/^(Large)?Binary(View)?$/, () => 'binary'],
  [/^FixedSizeBinary\[(\d+)\]$/, (size) => `binary(${size})`],
  [/^Bool$/, () => 'boolean'],
  [/^Decimal\[(\d+)e\+?(-?\d+)\]$/, (digits, scale) => `decimal(${digits}, ${scale})`],
  [/^Date32/, () => 'date'],
  [/^Date64/, () => 'date (ms)'],
  [
    /^(Timestamp|Time|Duration)\d*<([A-Z]+)(.*)>$/,
    (kind, unit, zone) => `${kind.toLowerCase()} (${UNITS[unit]}${zone})`,
  ],
  [/^Dictionary<\w+, (.*)>$/s, (values) => `category of ${typeName(values)}`],
  [/^(?:Large|FixedSize)?List(?:\[\d+\])?<(.*)>$/s, (item) => `list of ${typeName(item)}`],
  [/^(Struct|Map|Union|Interval)</, (kind) => kind.toLowerCase()],
];

/** `type` is as apache-arrow prints it. */
export function typeName(type: string): string {
  for (const [pattern, name] of NAMES) {
    const match = pattern.exec(type);
    if (match) return name(...match.slice(1));
  }
  return type.toLowerCase();
}
