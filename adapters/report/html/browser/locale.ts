// uPlot hands the browser's language to Intl as it loads. Under the POSIX locale, which is common on servers,
// some builds of Chromium call that language en-US@posix, and Intl refuses it.
try {
  Intl.getCanonicalLocales(navigator.language);
} catch {
  Object.defineProperty(navigator, 'language', { value: 'en-US' });
}
