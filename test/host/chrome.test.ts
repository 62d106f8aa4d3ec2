// One test file, so that the three suites share each Chrome and the modules that it has loaded.
import './chains/in-chrome.ts';
import './study/in-chrome.ts';
import './weights/in-chrome.ts';
