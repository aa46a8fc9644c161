// When a session ends under an open page, go and sign in, and then come back to the same view.
(() => {
  const fetchAsUsual = window.fetch;
  window.fetch = async (...request) => {
    const response = await fetchAsUsual(...request);
    if (response.status !== 401) return response;
    location.assign(`/login?${new URLSearchParams({ next: location.pathname + location.search })}`);
    return new Promise(() => {}); // the page is leaving, and has no use for an error
  };
})();
