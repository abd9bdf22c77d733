# Follows an EPrints repository from the machine or the pod that it runs in. See docs/eprints.md.
tenant: {jisc_id: 42, name: University of Example}

state: {path: /var/lib/sidefeed/sidefeed.db}

sources:
  - name: eprints
    type: eprints
    url: https://localhost
    public_url: https://eprints.example.org # the virtual host to ask for, and the name on its certificate
    schedule: "*/5 * * * *"
    reconcile: "@daily" # finds destroyed items, which leave no tombstone

sinks:
  - {name: audit, type: file, path: /var/lib/sidefeed/messages.jsonl}
