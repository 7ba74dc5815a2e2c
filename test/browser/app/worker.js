import { check } from './checks.js';

addEventListener('message', async ({ data }) => postMessage(await check(data).catch(String)));
