// The two ways to the server. An exported page has a module of its own in place of this one.

export const connect = () => new WebSocket(new URL("live", location.href).href.replace(/^http/, "ws"));

export const post = (path, body) => fetch(path, { method: "POST", body });
