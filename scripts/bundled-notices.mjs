// Gathers the licences of the packages whose code the build has copied into dist/.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

function noticeOf(folder) {
  const { name, version } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const file = readdirSync(folder).find((own) => /^(licen[cs]e|copying)/i.test(own));
  if (!file) throw new Error(`${name} is bundled, but has no file with its licence`);
  return `## ${name} ${version}\n\n\`\`\`text\n${readFileSync(join(folder, file), 'utf8').trim()}\n\`\`\`\n`;
}

export function writeBundledNotices(metafile, output) {
  const { outputs } = JSON.parse(readFileSync(metafile, 'utf8'));
  const inputs = Object.values(outputs).flatMap((own) => Object.keys(own.inputs));
  const folders = inputs.flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []);
  const notices = [...new Set(folders)].sort().map(noticeOf);
  writeFileSync(output, ["# Packages that are bundled for the study's HTML report\n", ...notices].join('\n'));
}
