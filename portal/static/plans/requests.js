// The editor's requests, which go on working after its user has signed in again in another tab.

// Signing in renews the CSRF token, so the page's own copies of it are brought up to date from the cookie.
export function renewToken() {
  const headers = JSON.parse(document.body.getAttribute("hx-headers"));
  const token = document.cookie.match(/(?:^|; )csrftoken=(\w+)/)?.[1] ?? headers["X-CSRFToken"];
  document.body.setAttribute("hx-headers", JSON.stringify({ ...headers, "X-CSRFToken": token }));
  for (const field of document.getElementsByName("csrfmiddlewaretoken")) field.value = token;
  return token;
}

// GETs `url`, or POSTs `body` to it. Returns the JSON and status, or null if there is no answer or it is not JSON.
// It shows or hides the warning that the sign-in has expired, or is now that of someone without this plan.
export async function fetchJson(url, body) {
  const headers = { "X-CSRFToken": renewToken(), "Content-Type": "application/json" };
  const sent = body && { method: "POST", headers, body: JSON.stringify(body) };
  try {
    const response = await fetch(url, { ...sent, redirect: "manual" });
    const isSignedOut = response.type === "opaqueredirect" || [403, 404].includes(response.status);
    if (isSignedOut || response.ok) document.getElementById("signed-out").hidden = !isSignedOut;
    return { status: response.status, ...(await response.json()) };
  } catch {
    return null;
  }
}

export const isSignedOut = () => !document.getElementById("signed-out").hidden;
