/** Advice may be pasted into a shell, where a user's name must stay text. */
export function asShellWord(text: string): string {
  return /^[\w.=]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}
