// One test file, so that these suites share each Chrome and the modules that it has loaded.
import '../io/in-chrome.ts';
import './awkward-text.ts';
import './chains/in-chrome.ts';
import './numerical-faults.ts';
import './smc/in-chrome.ts';
import './study/in-chrome.ts';
import './weights/in-chrome.ts';
