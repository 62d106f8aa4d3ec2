/** Runs the row that its argument names. An exception, like a failed check, gives the exit code 1. */

const [name] = process.argv.slice(2);
const row: { title: string; run(): void } = await import(`../rows/${name}.ts`);
console.log(`\n${name}: ${row.title}`);
row.run();

export {};
