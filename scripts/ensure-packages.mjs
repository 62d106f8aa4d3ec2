// Installs the npm packages if they are missing or older than the lock file. It runs before any of them exists.
import { execSync } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

if (!existsSync('node_modules/vite') || changedAt('node_modules/.package-lock.json') < changedAt('package-lock.json')) {
  // No package needs its install script here, and that of gpu.js's native addon takes minutes to fail.
  execSync('npm ci --include=dev --ignore-scripts', { stdio: 'inherit' });
}
