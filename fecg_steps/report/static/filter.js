// Hides the records whose rows do not hold the text in the filter box.

document.getElementById("filter").addEventListener("input", ({ target }) => {
  const wanted = target.value.trim().toLowerCase();
  for (const row of document.querySelectorAll("#records tbody tr")) {
    row.hidden = !row.textContent.toLowerCase().includes(wanted);
  }
});
