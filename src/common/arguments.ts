// Checks of what callers pass, since JavaScript callers have no compiler to stop them.
import { invalid } from './errors.js';

export function checkInteger(name: string, value: unknown, minimum: number, maximum: number): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= minimum && value <= maximum) return value;
  throw invalid(`${name} must be a whole number from ${minimum} to ${maximum}, not ${String(value)}`);
}

export function checkChoice<const Choice>(name: string, value: unknown, choices: readonly Choice[]): Choice {
  if (choices.includes(value as Choice)) return value as Choice;
  throw invalid(`${name} must be one of ${choices.join(', ')}, not ${String(value)}`);
}

export function checkBoolean(name: string, value: unknown): boolean {
  return checkChoice(name, value, [true, false]);
}

/** Recognises arrays from other realms too, which `instanceof` does not. */
export function isBytes(value: unknown): value is Uint8Array {
  return ArrayBuffer.isView(value) && (value as Uint8Array)[Symbol.toStringTag] === 'Uint8Array';
}

export function checkBytes(name: string, value: unknown): Uint8Array {
  if (isBytes(value)) return value;
  throw invalid(`${name} must be a Uint8Array`);
}

/** A misspelt option would otherwise be ignored without a word. */
/** Refuses options that are unknown, and a `signal` that is none. */
export function checkKeys(name: string, options: unknown, keys: readonly string[]): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options))
    throw invalid(`${name} must be an object`);
  const unknown = Object.keys(options).find((key) => !keys.includes(key));
  if (unknown !== undefined) throw invalid(`${name} has no option "${unknown}"; there are ${keys.join(', ')}`);
  // Many functions take a signal, and none looks at it until work has begun.
  const { signal } = options as { signal?: Partial<AbortSignal> | null };
  if (signal !== undefined && signal !== null && typeof signal.throwIfAborted !== 'function')
    throw invalid('signal must be an AbortSignal');
}
